"""Clearing a case of any format."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridhedge.day_ahead.cleared_case import ClearedCase
from gridhedge.day_ahead.snapshots.clearing import NetworkClearing
from gridhedge_shared.case_files.pypsa.network import is_pypsa
from gridhedge_shared.errors import InputError

if TYPE_CHECKING:
    from gridhedge.day_ahead.cases import Clearing


def clear(
    case: str | Path | Any,
    *,
    gap: float | None = None,
    n_minus_1: bool = False,
    ac_check: bool = False,
) -> ClearedCase:
    """Clear a MATPOWER, pandapower, pglib-uc or PyPSA case, from its path or its name.

    A pandapower network may be given as it is. Units are committed to within the relative `gap`:
    by default 0.01 for pglib-uc, and 0.0001 for PyPSA, as there. MATPOWER and pandapower cases are
    pure dispatches, with every unit in service on.
    """
    return opened(case, gap, n_minus_1, ac_check).solved()


def opened(
    case: str | Path | Any, gap: float | None, n_minus_1: bool, ac_check: bool
) -> "Clearing | NetworkClearing":
    if gap is not None and not 0 <= gap <= 1:
        raise InputError(f"--gap {gap}: give a share from 0 to 1, such as 0.01.")
    if not isinstance(case, str | Path) or not is_pypsa(Path(case)):
        from gridhedge.day_ahead.cases import Clearing

        return Clearing(case, 0.01 if gap is None else gap, n_minus_1, ac_check)
    if ac_check:
        remedy = "Play it in a scenario, with market.ac_check."
        raise InputError(f"{case}: --ac-check does not take a PyPSA network. {remedy}")
    return NetworkClearing(Path(case), 0.0001 if gap is None else gap, n_minus_1)

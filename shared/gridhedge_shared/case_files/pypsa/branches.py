"""A saved network's lines and transformers, per unit on 100 MVA."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.case_files.pypsa import standard_types
from gridhedge_shared.case_files.pypsa.tables import Table
from gridhedge_shared.grid.network import BASE_MVA


class Electrical(NamedTuple):
    """A value for each branch, under the names that a `Branch` has."""

    reactance_pu: Floats
    resistance_pu: Floats
    charging_pu: Floats
    tap_ratio: Floats
    phase_shift_deg: Floats


def of_lines(lines: Table, types: Table, buses: Table) -> tuple[Electrical, Floats]:
    """With their ratings in MVA. Between DC buses, resistance shares out the flow."""
    at = {name: at for at, name in enumerate(buses.names)}
    first = [at[bus] for bus in lines.text("bus0")]
    ohms = buses.number("v_nom", 1)[first] ** 2 / BASE_MVA
    is_dc = np.array(buses.text("carrier"), dtype=object)[first] == "DC"
    r_km, x_km, nf_km, hertz = _by_type(
        lines, types, standard_types.LINE_KEYS, standard_types.LINES
    )
    km, parallel = lines.number("length", 0), lines.number("num_parallel", 1)
    is_typed = ~np.isnan(x_km)
    lines.refuse(is_typed & (parallel <= 0), "num_parallel is 0. Raise it, or remove the line.")
    r = np.where(is_typed, r_km * km / parallel, lines.number("r", 0))
    x = np.where(is_typed, x_km * km / parallel, lines.number("x", 0))
    b = np.where(is_typed, 2e-9 * np.pi * hertz * nf_km * km * parallel, lines.number("b", 0))
    lines.refuse(is_dc & (r == 0), "a DC line needs a resistance. Give it r.")
    lines.refuse(~is_dc & (x == 0), "it has no reactance. Give it x, or a type and a length.")
    own = Electrical(np.where(is_dc, r, x) / ohms, r / ohms, b * ohms, 1 + 0 * km, 0 * km)
    return own, lines.number("s_nom", 0)


def of_transformers(transformers: Table, types: Table) -> tuple[Electrical, Floats]:
    """With their ratings in MVA, on which their impedances are given."""
    own = transformers
    mva, vsc, vscr, shift, neutral, step = _by_type(
        own, types, standard_types.TRANSFORMER_KEYS, standard_types.TRANSFORMERS
    )
    is_typed, parallel = ~np.isnan(mva), own.number("num_parallel", 1)
    mva = np.where(is_typed, mva, own.number("s_nom", 0))
    r = np.where(is_typed, vscr / 100 / parallel, own.number("r", 0))
    x = np.where(is_typed, np.sqrt(vsc**2 - vscr**2) / 100 / parallel, own.number("x", 0))
    tap = 1 + (own.number("tap_position", 0) - neutral) * step / 100
    tap = np.where(is_typed, tap, own.number("tap_ratio", 1))
    shifts = own.varying("phase_shift", 0)
    is_free = own.number("phase_shift_min", 0) < own.number("phase_shift_max", 0)
    own.refuse(is_free | (np.ptp(shifts, axis=1) > 0), "its phase shift can change. Fix it.")
    reactance = x / mva * BASE_MVA
    is_usable = np.isfinite(reactance) & (reactance != 0) & (tap > 0)
    own.refuse(~is_usable, "it has no reactance. Give it x, s_nom and a tap_ratio above 0.")
    shift = np.where(is_typed, shift, shifts[:, 0])
    return Electrical(reactance, r / mva * BASE_MVA, 0 * mva, tap, shift), mva


def _by_type(
    table: Table, types: Table, keys: Sequence[str], standard: Mapping[str, Sequence[float]]
) -> Floats:
    """Figures [key, branch], which are NaN for a branch with no type."""
    own = zip(*(types.number(key, 50 if key == "f_nom" else 0) for key in keys), strict=True)
    known = {**standard, **dict(zip(types.names, own, strict=True))}
    stated = table.text("type")
    for name in sorted(set(stated) - known.keys() - {""}):
        problem = f"the type '{name}' is not a standard one. Add it to the network's types."
        table.refuse([one == name for one in stated], problem)
    blank = [np.nan] * len(keys)
    rows = [known.get(name, [2.0, *[1.0] * (len(keys) - 1)]) if name else blank for name in stated]
    return np.array(rows, dtype=np.float64).reshape(-1, len(keys)).T

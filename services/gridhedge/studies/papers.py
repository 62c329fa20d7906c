"""The published studies that can be run again."""

from collections.abc import Callable
from importlib import import_module

from gridhedge.studies.findings import Finding
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError
from gridhedge_shared.extras import NO_AC_SOLVER, has_ac_solver

_MODULES = {
    "ghaffari-bilateral": "ghaffari.bilateral",
    "ghaffari-5-bus": "ghaffari.five_bus",
    "ghaffari-6-bus": "ghaffari.six_bus",
    "ghaffari-118-bus": "ghaffari.ontario",
    "johnathon": "johnathon",
    "banaei": "banaei",
    "gomes": "gomes",
}


def studies_called(wanted: str | None) -> dict[str, Callable[[], list[Finding]]]:
    """One study, all of an author's, or with no name every one."""
    names = [name for name in _MODULES if wanted in (None, name, name.partition("-")[0])]
    if not names:
        known = dict.fromkeys([*(name.partition("-")[0] for name in _MODULES), *_MODULES])
        raise InputError(f"unknown study '{wanted}'. {suggest(wanted, known)}")
    if not has_ac_solver() and (on_ac := [name for name in names if name.endswith("-bus")]):
        raise InputError(f"{', '.join(on_ac)}: {NO_AC_SOLVER}")
    return {name: import_module(f"gridhedge.studies.{_MODULES[name]}").findings for name in names}

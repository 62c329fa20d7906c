"""The published studies that can be run again."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from gridhedge.client.studies.findings import Replication
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import NO_AC_SOLVER, InputError, has_ac_solver

_MODULES = {
    "ghaffari-bilateral": "ghaffari.bilateral",
    "ghaffari-5-bus": "ghaffari.five_bus",
    "ghaffari-6-bus": "ghaffari.six_bus",
    "ghaffari-118-bus": "ghaffari.ontario",
    "johnathon": "johnathon",
    "banaei": "banaei",
    "gomes": "gomes",
}


class ChosenStudies(NamedTuple):
    studies: dict[str, Callable[[], list[Replication]]]
    left_out: list[str]


def studies_called(wanted: str | None) -> ChosenStudies:
    """One study, all of an author's, or with no name every one."""
    names = [name for name in _MODULES if wanted in (None, name, name.partition("-")[0])]
    if not names:
        known = dict.fromkeys([*(name.partition("-")[0] for name in _MODULES), *_MODULES])
        raise InputError(f"unknown study '{wanted}'. {suggest(wanted, known)}")
    left_out = [] if has_ac_solver() else [name for name in names if name.endswith("-bus")]
    if left_out == names:
        raise InputError(f"{', '.join(left_out)}: {NO_AC_SOLVER}")
    run = {x: import_module(f".{_MODULES[x]}", __package__) for x in names if x not in left_out}
    return ChosenStudies({name: module.findings for name, module in run.items()}, left_out)

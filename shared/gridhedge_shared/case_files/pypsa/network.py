"""A saved network, checked, with its grid and its components that are in use."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from gridhedge_contracts.scenario.grid import Branch, Bus, Grid
from gridhedge_shared.arrays import Floats
from gridhedge_shared.case_files.pypsa.branches import Electrical, of_lines, of_transformers
from gridhedge_shared.case_files.pypsa.folder import read_folder
from gridhedge_shared.case_files.pypsa.tables import Mistakes, SavedNetwork, Table, named
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_within_reach

_BRANCHES = {"lines": "line", "transformers": "transformer", "links": "link"}
_AT_A_BUS = {"generators": "generator", "storage_units": "storage unit", "stores": "store"}
_AT_A_BUS |= {"loads": "load"}
_CLOSED_MW = 1e-6


@dataclass(frozen=True)
class PypsaNetwork:
    grid: Grid
    """It has the lines and transformers, each at its highest limit."""
    limit_mw: Floats
    """[branch, snapshot]"""
    generators: Table
    storage_units: Table
    stores: Table
    links: Table
    loads: Table
    carriers: Table
    cost_hours: Floats
    """How many hours each snapshot counts for: in the cost, in stores, and in energy budgets."""
    store_hours: Floats
    budget_hours: Floats
    moments: Sequence[datetime] | None
    inactive: tuple[str, ...]
    """The names of generators and stores that are switched off."""
    mistakes: Mistakes
    """What is found wrong as the tables are used."""


def is_pypsa(path: Path) -> bool:
    check_within_reach(path)
    return path.is_dir() or ".nc" in (suffix.lower() for suffix in path.suffixes[-2:])


def read_network(path: Path) -> PypsaNetwork:
    check_within_reach(path)
    if path.is_dir():
        saved = read_folder(path)
    else:
        from gridhedge_shared.case_files.pypsa.netcdf import read_netcdf

        saved = read_netcdf(path)
    _check_as_a_whole(saved)
    mistakes = saved.snapshots.mistakes
    for table in saved.tables.values():
        table.check_names()
    for kinds in (_BRANCHES, _AT_A_BUS):
        _name_apart(saved, kinds)
    is_active = {kind: saved[kind].flag("active", True) for kind in _BRANCHES | _AT_A_BUS}
    used = {kind: saved[kind].only(flags) for kind, flags in is_active.items()}
    for kind, table in used.items():
        _check_buses(table, saved["buses"], ("bus0", "bus1") if kind in _BRANCHES else ("bus",))
        _check_what_is_modelled(table)
    cost_hours, store_hours, budget_hours = _weights(saved.snapshots)
    grid, limit_mw = _grid(saved, used["lines"], used["transformers"])
    units = [kind for kind in _AT_A_BUS if kind != "loads"]
    off = (saved[kind].only(~is_active[kind]).names for kind in units)
    return PypsaNetwork(
        grid,
        limit_mw,
        used["generators"],
        used["storage_units"],
        used["stores"],
        used["links"],
        used["loads"],
        saved["carriers"],
        cost_hours,
        store_hours,
        budget_hours,
        saved.moments,
        tuple(name for names in off for name in names),
        mistakes,
    )


def _check_as_a_whole(saved: SavedNetwork) -> None:
    def refuse(what: str, remedy: str) -> None:
        saved.snapshots.mistakes.add(f"{saved.place}: {what} are not modelled. {remedy}.")

    if saved.unsupported:
        what = f"{named(saved.unsupported)}: scenarios and piecewise curves"
        raise InputError(f"{saved.place}: {what} are not modelled. Save the network without them.")
    if not len(saved.snapshots) or not len(saved["buses"]):
        raise InputError(f"{saved.place}: it has no snapshots or no buses. Add some.")
    if "period" in saved.snapshots.columns:
        refuse("investment periods", "Save the snapshots of one period")
    for kind in ("processes", "global_constraints"):
        if own := saved[kind].only(saved[kind].flag("active", True)).names:
            refuse(f"{named(own)}: {kind.replace('_', ' ')}", "Remove them")


def _name_apart(saved: SavedNetwork, kinds: dict[str, str]) -> None:
    """PyPSA lets two kinds share a name. The later one has its kind added."""
    taken = set[str]()
    for kind, word in kinds.items():
        table = saved[kind]
        new = {name: f"{name} ({word})" for name in taken.intersection(table.names)}
        table.names = [new.get(name, name) for name in table.names]
        for key, (own, values) in table.series.items():
            table.series[key] = [new.get(name, name) for name in own], values
        taken.update(table.names)


def _check_buses(table: Table, buses: Table, keys: Iterable[str]) -> None:
    known, ends = set(buses.names), {key: table.text(key) for key in keys}
    for key, stated in ends.items():
        if len(table) and key not in table.columns:
            remedy = "Begin the file with a line of headings that has it."
            table.mistakes.add(f"{table.place}: there is no column '{key}'. {remedy}")
            table.mistakes.check()
        for bus in sorted(set(stated) - known):
            problem = f"its {key} '{bus}' is not among the buses. Correct it, or add the bus."
            table.refuse([one == bus for one in stated], problem)
    if "bus1" in ends:
        is_loop = [a == b for a, b in zip(ends["bus0"], ends["bus1"], strict=True)]
        table.refuse(is_loop, "both ends are at one bus. Name two, or remove it.")


def _check_what_is_modelled(table: Table) -> None:
    for key in table.columns:
        if key.endswith("_nom_extendable"):
            remedy = "Fix it first, as PyPSA's optimize.fix_optimal_capacities does."
            table.refuse(table.flag(key), f"its capacity is still to be chosen ({key}). {remedy}")
        elif re.fullmatch(r"bus([2-9]|\d\d+)", key):
            problem = f"a link with three ends or more ({key}) is not modelled. Give it two."
            table.refuse(list(map(bool, table.text(key))), problem)
        elif key.endswith("_nom") and key != "v_nom":
            table.refuse(table.number(key, 0) < 0, f"{key} is below zero. Correct it.")
    table.refuse(table.flag("maintainable"), "maintenance is not planned. Unset maintainable.")
    table.refuse(table.number("delay", 0) != 0, "a delay is not modelled. Remove it.")
    is_modular = table.flag("committable") & (table.number("p_nom_mod", 0) > 0)
    table.refuse(is_modular, "modules are not committed. Give each a row, with no p_nom_mod.")


def _weights(snapshots: Table) -> Iterator[Floats]:
    for key in ("objective", "stores", "generators"):
        hours = snapshots.number(key if key in snapshots.columns else "weightings", 1)
        is_wrong = hours <= 0 if key == "objective" else hours < 0
        snapshots.refuse(is_wrong, f"its weight for {key} is not above 0. Raise it.")
        yield hours


def _grid(saved: SavedNetwork, lines: Table, transformers: Table) -> tuple[Grid, Floats]:
    buses = saved["buses"]
    buses.refuse(buses.number("v_nom", 1) <= 0, "v_nom is not above 0. Give it in kV.")
    known = set(buses.names)
    lines = lines.only(np.array([bus in known for bus in lines.text("bus0")], dtype=bool))
    with np.errstate(all="ignore"):
        parts = [
            (lines, *of_lines(lines, saved["line_types"], buses)),
            (transformers, *of_transformers(transformers, saved["transformer_types"])),
        ]
    limits = [times(mva, table.varying("s_max_pu", 1)) for table, _, mva in parts]
    for (table, _, _), limit_mw in zip(parts, limits, strict=True):
        table.refuse(limit_mw < 0, "its limit is below zero. Correct s_nom or s_max_pu.")
    places = zip(buses.names, *(buses.number(key, 0).tolist() for key in "xy"), strict=True)
    grid = Grid.model_construct(
        buses=tuple(buses.names),
        coordinates=tuple(Bus.model_construct(name=n, x=x, y=y) for n, x, y in places if x or y),
        branches=tuple(
            branch
            for (table, own, _), limit_mw in zip(parts, limits, strict=True)
            for branch in _branches(table, own, limit_mw.max(axis=1))
        ),
    )
    return grid, np.vstack(limits)


def _branches(table: Table, electrical: Electrical, limit_mw: Floats) -> Iterator[Branch]:
    """PyPSA holds the angle across a branch within v_ang_max, either way."""
    angles = table.number("v_ang_max", np.inf).tolist()
    rows = zip(*(values.tolist() for values in electrical), strict=True)
    ends = table.text("bus0"), table.text("bus1")
    for name, start, end, row, mw, angle in zip(
        table.names, *ends, rows, limit_mw.tolist(), angles, strict=True
    ):
        yield Branch.model_construct(
            name=name,
            from_bus=start,
            to_bus=end,
            limit_mw=max(mw, _CLOSED_MW) if mw < np.inf else None,
            min_angle_deg=-angle if angle < np.inf else None,
            max_angle_deg=angle if angle < np.inf else None,
            **dict(zip(Electrical._fields, row, strict=True)),
        )


def times(size: Floats, per_unit: Floats) -> Floats:
    """[component, snapshot]. No share of an infinite size is nothing."""
    return np.asarray(np.where(per_unit == 0, 0, size[:, None]) * per_unit)

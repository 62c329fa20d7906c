"""MATPOWER case files. Buses keep their numbers; other elements are named by their rows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridhedge_shared.case_files.builder import CaseBuilder, bounded
from gridhedge_shared.case_files.case import CONSTANT, PublishedCase, element
from gridhedge_shared.case_files.cost_curves import piecewise_cost, polynomial_cost
from gridhedge_shared.case_files.matpower_syntax import Matrix, read_tables
from gridhedge_shared.errors import InputError

_COLUMNS = {"baseMVA": 1, "bus": 6, "gen": 10, "branch": 11, "gencost": 4, "dcline": 17}
_WITHOUT_EFFECT = {"version", "areas", "order", "success", "et", "f"}
_ISOLATED_BUS = 4
_PIECEWISE, _POLYNOMIAL = 1, 2


def read_matpower(path: Path) -> PublishedCase:
    tables = read_tables(path)
    for name, (line, rows) in tables.items():
        if name not in {*_COLUMNS, *_WITHOUT_EFFECT} and any(any(row) for _, row in rows):
            raise InputError(f"{path}:{line}: mpc.{name} is not supported. Remove it.")
    for name in ("baseMVA", "bus", "gen", "gencost"):
        if name not in tables or not tables[name].rows:
            raise InputError(f"{path}: there is no mpc.{name}. Add it, as in case format 2.")
    line, [base_mva, *_] = tables["baseMVA"].rows[0]
    if not 1e-6 < base_mva < 1e9:
        raise InputError(f"{path}:{line}: give a positive baseMVA, such as 100.")
    builder, buses = CaseBuilder(base_mva), _Buses()
    for _, row, place in _rows(path, tables, "bus"):
        with element(place):
            number, bus_type, mw, mvar, shunt_mw, shunt_mvar = row[:6]
            if number in buses:
                raise ValueError(f"bus {number:.0f} is listed twice. Number each bus once.")
            buses[number] = None if bus_type == _ISOLATED_BUS else f"{number:.0f}"
            if bus := buses[number]:
                builder.buses.append(bus)
                builder.add_demand(f"load{bus}", bus, mw, mvar)
                builder.add_demand(f"shunt{bus}", bus, shunt_mw, -shunt_mvar, CONSTANT)
    _add_units(builder, path, tables, buses)
    for name, row, place in _rows(path, tables, "branch"):
        with element(place):
            if ends := buses.ends(row, status=row[10]):
                builder.add_branch(name, ends, row)
    for name, row, place in _rows(path, tables, "dcline"):
        with element(place):
            if ends := buses.ends(row, status=row[2]):
                builder.add_dc_line(name, ends, (row[9], row[10]), row[15], row[16])
    return builder.build()


class _Buses(dict[float, str | None]):
    """Each bus's name by its number, or None if it is out of service."""

    def __missing__(self, number: float) -> None:
        raise ValueError(f"bus {number:g} is not in mpc.bus. Add it, or correct the number.")

    def ends(self, row: list[float], status: float) -> tuple[str, str] | None:
        start, end = self[row[0]], self[row[1]]
        return (start, end) if start and end and status > 0 else None


def _add_units(builder: CaseBuilder, path: Path, tables: dict[str, Matrix], buses: _Buses) -> None:
    costs, count = list(_rows(path, tables, "gencost")), len(tables["gen"].rows)
    # A second block of rows holds the costs of reactive power.
    if len(costs) not in (count, 2 * count):
        problem = f"there are {len(costs)} costs for {count} units"
        raise InputError(f"{path}:{tables['gencost'].line}: {problem}. Give one each.")
    units = _rows(path, tables, "gen")
    for (name, row, place), (_, cost, cost_place) in zip(units, costs, strict=False):
        with element(place):
            if (bus := buses[row[0]]) is None or row[7] <= 0:
                builder.idle_units.append(name)
                continue
            with element(cost_place):
                curve = _cost(cost, bounded(row[8]))
            builder.add_unit(name, bus, (row[9], row[8]), voltage_pu=row[5] or None, **curve)


def _rows(
    path: Path, tables: dict[str, Matrix], key: str
) -> Iterator[tuple[str, list[float], str]]:
    """Each element's name, its numbers, and its place in the file."""
    rows = tables[key].rows if key in tables else []
    for number, (line, row) in enumerate(rows, start=1):
        name, width = f"{key.removesuffix('cost')}{number}", len(rows[0][1])
        place = f"{path}:{line}" if key == "bus" else f"{path}:{line}: {name}"
        problem = f"{place}: there are {len(row)} columns"
        if len(row) < _COLUMNS[key]:
            raise InputError(f"{problem}. Give at least {_COLUMNS[key]}.")
        if key != "gencost" and len(row) != width:
            raise InputError(f"{problem}. Give {width}, as above.")
        yield name, row, place


def _cost(row: list[float], max_mw: float) -> dict[str, Any]:
    model, start_cost, stop_cost, count, *values = row
    needed = int(min(max(count, 0), 1e9)) * (2 if model == _PIECEWISE else 1)
    if model not in (_PIECEWISE, _POLYNOMIAL) or len(values) < needed:
        raise ValueError("give cost model 1 or 2, and as many values as the fourth column says.")
    values = values[:needed]
    # Every start is followed by a stop, so the stop's cost is charged with it.
    starts = {"start_cost": start_cost + stop_cost}
    if model == _POLYNOMIAL:
        return starts | polynomial_cost(values[::-1])
    return starts | piecewise_cost(list(zip(values[::2], values[1::2], strict=True)), max_mw)

"""MATPOWER case files. Buses keep their numbers; other elements are named by their rows."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.case_builder import CaseBuilder, bounded
from gridhedge_shared.readers.cost_curves import piecewise_cost, polynomial_cost
from gridhedge_shared.readers.matpower_syntax import Table, read_tables
from gridhedge_shared.readers.system import CONSTANT, System, element

_COLUMNS = {"baseMVA": 1, "bus": 6, "gen": 10, "branch": 11, "gencost": 4, "dcline": 17}
_WITHOUT_EFFECT = {"version", "areas", "order", "success", "et", "f"}
_ISOLATED_BUS = 4
_PIECEWISE, _POLYNOMIAL = 1, 2


def read_matpower(path: Path) -> System:
    return _Case(path).system()


class _Case:
    def __init__(self, path: Path) -> None:
        self._path, self._tables = path, read_tables(path)
        for name, table in self._tables.items():
            if name not in _COLUMNS and name not in _WITHOUT_EFFECT and any(map(any, table.rows)):
                raise InputError(f"{path}:{table.line}: mpc.{name} is not supported. Remove it.")
        for name in ("baseMVA", "bus", "gen", "gencost"):
            if name not in self._tables or not self._tables[name].rows:
                raise InputError(f"{path}: there is no mpc.{name}. Add it, as in case format 2.")
        base_mva = self._tables["baseMVA"].rows[0][0]
        if not 1e-6 < base_mva < 1e9:
            raise InputError(
                f"{path}:{self._tables['baseMVA'].line}: give a positive baseMVA, such as 100."
            )
        self._builder = CaseBuilder(base_mva)
        self._in_service: dict[float, bool] = {}

    def system(self) -> System:
        self._read_buses()
        self._read_units()
        for name, row, place in self._rows("branch"):
            with place:
                if ends := self._ends(row, status=row[10]):
                    self._builder.add_branch(name, ends, row)
        for name, row, place in self._rows("dcline"):
            with place:
                if ends := self._ends(row, status=row[2]):
                    self._builder.add_dc_line(name, ends, (row[9], row[10]), row[15], row[16])
        return self._builder.build()

    def _read_buses(self) -> None:
        for _, row, place in self._rows("bus"):
            with place:
                number, bus_type, mw, mvar, shunt_mw, shunt_mvar = row[:6]
                if number in self._in_service:
                    raise ValueError(f"bus {number:.0f} is listed twice. Number each bus once.")
                self._in_service[number] = bus_type != _ISOLATED_BUS
                if bus := self._bus(number):
                    self._builder.buses.append(bus)
                    self._builder.add_demand(f"load{bus}", bus, mw, mvar)
                    self._builder.add_demand(f"shunt{bus}", bus, shunt_mw, -shunt_mvar, CONSTANT)

    def _read_units(self) -> None:
        costs, count = list(self._rows("gencost")), len(self._tables["gen"].rows)
        # A second block of rows holds the costs of reactive power.
        if len(costs) not in (count, 2 * count):
            table = f"{self._path}:{self._tables['gencost'].line}"
            raise InputError(
                f"{table}: there are {len(costs)} costs for {count} units. Give one each."
            )
        for (name, row, place), (_, cost, cost_place) in zip(
            self._rows("gen"), costs, strict=False
        ):
            with place:
                bus = self._bus(row[0])
                if bus is None or row[7] <= 0:
                    self._builder.idle_units.append(name)
                    continue
                with cost_place:
                    curve = _cost(cost, bounded(row[8]))
                self._builder.add_unit(
                    name, bus, (row[9], row[8]), voltage_pu=row[5] or None, **curve
                )

    def _rows(self, table: str) -> Iterator[tuple[str, list[float], AbstractContextManager[None]]]:
        found = self._tables.get(table, Table(0, [], []))
        for number, (row, line) in enumerate(
            zip(found.rows, found.row_lines, strict=True), start=1
        ):
            name = f"{table.removesuffix('cost')}{number}"
            place = f"{self._path}:{line}" if table == "bus" else f"{self._path}:{line}: {name}"
            if len(row) < _COLUMNS[table]:
                raise InputError(
                    f"{place}: there are {len(row)} columns. Give at least {_COLUMNS[table]}."
                )
            if table != "gencost" and len(row) != len(found.rows[0]):
                raise InputError(
                    f"{place}: there are {len(row)} columns. Give {len(found.rows[0])}, as above."
                )
            yield name, row, element(place)

    def _bus(self, number: float) -> str | None:
        """The bus's name, or None if it is out of service."""
        if number not in self._in_service:
            raise ValueError(f"bus {number:g} is not in mpc.bus. Add it, or correct the number.")
        return f"{number:.0f}" if self._in_service[number] else None

    def _ends(self, row: list[float], status: float) -> tuple[str, str] | None:
        start, end = self._bus(row[0]), self._bus(row[1])
        return (start, end) if start and end and status > 0 else None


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

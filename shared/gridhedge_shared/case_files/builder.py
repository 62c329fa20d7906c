"""Building a case from a power-flow file, whose values describe a single moment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridhedge_contracts.scenario.assets import FixedUnit, Load, ThermalUnit, Unit
from gridhedge_contracts.scenario.grid import Branch, DcLine, Grid, Shunt
from gridhedge_shared.case_files.case import CONSTANT, LOAD_SHAPE, PublishedCase
from gridhedge_shared.grid.network import BASE_MVA, Network

Ends = tuple[str, str]

_UNBOUNDED_MW = 1e7
"""Stands for a limit of infinity, and is far beyond any real grid."""


class CaseBuilder:
    """Collects the elements that are in service. The rules are MATPOWER's."""

    def __init__(self, base_mva: float) -> None:
        self._per_unit = BASE_MVA / base_mva
        self.buses: list[str] = []
        self.idle_units: list[str] = []
        self._branches: list[Branch] = []
        self._dc_lines: list[DcLine] = []
        self._shunts: list[Shunt] = []
        self._units: list[Unit] = []
        self._loads: list[Load] = []

    def add_branch(self, name: str, ends: Ends, row: Sequence[float]) -> None:
        """`row` has the columns of MATPOWER's branch table."""
        _, _, r, x, charging, rating, _, emergency, tap, shift, _, least, most = [*row, 0, 0][:13]
        limit_mw = _limit(rating)
        # Angle limits of zero on both sides, or of a whole turn, are no limits.
        angles = (least, most) if least or most else (-360, 360)
        self._branches.append(
            Branch(
                name=name,
                from_bus=ends[0],
                to_bus=ends[1],
                reactance_pu=x * self._per_unit,
                resistance_pu=r * self._per_unit,
                charging_pu=charging / self._per_unit,
                limit_mw=limit_mw,
                emergency_limit_mw=_limit(emergency) if emergency > rating > 0 else None,
                tap_ratio=tap or 1,
                phase_shift_deg=shift,
                min_angle_deg=angles[0] if angles[0] > -360 else None,
                max_angle_deg=angles[1] if angles[1] < 360 else None,
            )
        )

    def add_dc_line(
        self, name: str, ends: Ends, range_mw: tuple[float, float], loss_mw: float, share: float
    ) -> None:
        """It loses `loss_mw` and a `share` of its flow."""
        least_mw, most_mw = map(bounded, range_mw)
        if most_mw <= 0 and not share:
            ends, least_mw, most_mw = (ends[1], ends[0]), -most_mw, -least_mw
        if most_mw:
            terms = {"limit_mw": most_mw, "min_mw": least_mw, "loss_share": share}
            self._dc_lines.append(DcLine(name=name, from_bus=ends[0], to_bus=ends[1], **terms))
        self.add_demand(f"{name}_loss", ends[1], loss_mw, series=CONSTANT)

    def add_demand(
        self, name: str, bus: str, mw: float, mvar: float = 0, series: str = LOAD_SHAPE
    ) -> None:
        """A negative demand becomes a unit of fixed output."""
        if not np.isfinite([mw, mvar]).all():
            raise ValueError("its power is not a finite number.")
        if mw > 0:
            load = Load(name=name, bus=bus, series=series, scale=mw, mvar_per_mw=mvar / mw)
            self._loads.append(load)
        elif mvar:
            self._shunts.append(Shunt(bus=bus, mvar=-mvar))
        if mw < 0:
            source = FixedUnit(name=name, bus=bus, max_mw=-mw, series=CONSTANT, scale=-mw)
            self._units.append(source)

    def add_unit(self, name: str, bus: str, range_mw: tuple[float, float], **fields: Any) -> None:
        min_mw, max_mw = map(bounded, range_mw)
        # A unit that can consume, or makes only reactive power, has nothing to start or stop.
        fields["must_run"] = min_mw < 0 or max_mw == 0
        self._units.append(ThermalUnit(name=name, bus=bus, min_mw=min_mw, max_mw=max_mw, **fields))

    def build(self, bus_aliases: Mapping[str, str] | None = None) -> PublishedCase:
        """Islands that hold no unit, load or DC line have no price, and are left out."""
        network = Network(Grid(buses=tuple(self.buses), branches=tuple(self._branches)))
        used = [asset.bus for asset in (*self._units, *self._loads)]
        used += [bus for line in self._dc_lines for bus in (line.from_bus, line.to_bus)]
        live = np.isin(network.island, network.island[network.locate(used)])
        buses = dict.fromkeys(bus for bus, kept in zip(self.buses, live, strict=True) if kept)
        return PublishedCase(
            grid=Grid(
                buses=tuple(buses),
                branches=tuple(branch for branch in self._branches if branch.from_bus in buses),
                dc_lines=tuple(self._dc_lines),
                shunts=tuple(shunt for shunt in self._shunts if shunt.bus in buses),
            ),
            units=tuple(self._units),
            loads=tuple(self._loads),
            hourly_series={LOAD_SHAPE: (1.0,), CONSTANT: (1.0,)},
            idle_units=tuple(self.idle_units),
            bus_aliases={name: bus for name, bus in (bus_aliases or {}).items() if bus in buses},
        )


def bounded(mw: float) -> float:
    return float(np.clip(mw, -_UNBOUNDED_MW, _UNBOUNDED_MW))


def _limit(rating: float) -> float | None:
    return None if rating == 0 or rating >= _UNBOUNDED_MW else rating

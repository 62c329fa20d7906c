"""The energy that stores hold. Day-ahead, real time and backtests all use this one model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.markets import Schedule, WaterValue
from gridhedge_contracts.scenario.assets import Store, Unit
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.optimisation.blocks import Term, shifted
from gridhedge_shared.optimisation.program import Program, Solution

_IDLE_MW = 1e-7
_STRAYING_COST = 1e-3
"""A cost per MWh away from its plan, so that a store leaves the plan only to gain something."""


class Storage:
    """stored[t] = stored[t − 1] + hours × (efficiency × charge + inflow − discharge − spill)[t]

    Variables are [store, period].
    """

    def __init__(
        self, program: Program, stores: Sequence[Store], discharge: Indices, period_hours: float = 1
    ) -> None:
        self._program, self.units, self.discharge = program, stores, discharge
        self._hours = period_hours
        self._inflow_mw: Floats = np.zeros(discharge.shape)
        self._opening_mwh = np.zeros(len(stores))
        self.most_mwh = np.array([unit.most_mwh for unit in stores])[:, None]
        self.efficiency = np.array([unit.efficiency for unit in stores])[:, None]
        self.is_hydro = np.array([unit.kind == "hydro" for unit in stores], dtype=bool)[:, None]
        self.charge = program.add_variables(discharge.shape, where=~self.is_hydro)
        self.stored = program.add_variables(discharge.shape, upper=self.most_mwh)
        self.spill = program.add_variables(
            discharge.shape, where=self.is_hydro & (self.most_mwh < np.inf)
        )
        change = Term(self.stored), Term(shifted(self.stored, -1), -1)
        flows = Term(self.charge, -period_hours * self.efficiency), Term(discharge, period_hours)
        spill = Term(self.spill, period_hours)
        self._balance = program.add_rows(discharge.shape, *change, *flows, spill, lower=0, upper=0)

    def open_with(self, stored_mwh: Mapping[str, float]) -> None:
        """A store that is not named has its initial energy."""
        mwh = [min(stored_mwh.get(u.name, u.initial_mwh), u.most_mwh) for u in self.units]
        self._opening_mwh = np.array(mwh, dtype=np.float64)
        self._bound_balance()

    def fill_at(self, inflow_mw: Mapping[str, Sequence[float]]) -> None:
        """Each reservoir's inflow by period. Its last value holds from there on."""
        periods = np.arange(self._inflow_mw.shape[-1])
        for row, unit in zip(self._inflow_mw, self.units, strict=True):
            row[:] = np.take(list(inflow_mw.get(unit.name, ())) or [0.0], periods, mode="clip")
        self._bound_balance()

    def within_its_water(self, least_mw: Floats) -> Floats:
        """The stores' least outputs, cut where a reservoir would run dry."""
        least_mw, mwh = least_mw.copy(), self._opening_mwh
        for period in range(least_mw.shape[1]) if (least_mw > 0).any() else ():
            mwh = mwh + self._hours * self._inflow_mw[:, period]
            least_mw[:, period] = np.minimum(least_mw[:, period], mwh / self._hours)
            used_mwh = self._hours * np.maximum(least_mw[:, period], 0)
            mwh = np.clip(mwh - used_mwh, 0, self.most_mwh[:, 0])
        return least_mw

    def value_what_is_left(self, water: Mapping[str, WaterValue], day_periods: int | None) -> None:
        """Water that is left at the day's end earns its value, counted from the planned level.

        In the look-ahead it has the day's one price.
        """
        program, end = self._program, (day_periods or 0) - 1
        for at, unit in enumerate(self.units):
            if one := water.get(unit.name):
                beyond_mwh = np.subtract(one.edges_mwh, one.planned_mwh)
                width_mwh, is_above = np.diff(beyond_mwh), beyond_mwh[1:] > 0
                kept = program.add_variables(
                    (len(width_mwh), 1),
                    lower=np.where(is_above, 0, -width_mwh)[:, None],
                    upper=np.where(is_above, width_mwh, 0)[:, None],
                    cost=-np.array(one.values)[:, None] / self._hours,
                )
                closing, last = Term(self.stored[at, [end]]), Term(self.stored[at, [-1]], -1)
                mwh = one.planned_mwh
                program.add_rows((1,), closing, Term(kept, -1), lower=mwh, upper=mwh)
                later = program.add_variables((1,), lower=-np.inf, cost=-one.price / self._hours)
                program.add_rows((1,), closing, Term(later), last, lower=0, upper=0)
        self.fill_at({name: one.inflow_mw for name, one in water.items()})

    def _bound_balance(self) -> None:
        mwh = self._hours * self._inflow_mw
        mwh[:, 0] += self._opening_mwh
        self._program.set_row_bounds(self._balance, mwh, mwh)

    def forbid_waste(self, solution: Solution) -> bool:
        """Where a unit both charges and discharges, close the lesser way. True if any did.

        Burning energy in losses pays at negative prices, but no store can do both at once.
        """
        charge_mw, discharge_mw = solution[self.charge], solution[self.discharge]
        both = np.minimum(charge_mw, discharge_mw) > _IDLE_MW
        if both.any():
            lesser = np.where(charge_mw > discharge_mw, self.discharge, self.charge)
            self._program.set_bounds(lesser[both], 0, 0)
        return bool(both.any())


class Stock(NamedTuple):
    """What stores hold as a short dispatch begins, and what is left at its end is worth."""

    opening_mwh: Mapping[str, float]
    planned_mwh: Floats
    """What each is scheduled to hold [store, period]."""
    step_mwh: Floats
    """The steps from empty to full [store, step], each with a lower `value` per MWh."""
    value: Floats
    inflow_mw: Mapping[str, Sequence[float]]


class ClosingStock:
    """Lets a dispatch of a few intervals weigh using energy now against keeping it."""

    def __init__(self, program: Program, storage: Storage, steps: int, period_hours: float) -> None:
        self._program, self._storage, self._period_hours = program, storage, period_hours
        stored = storage.stored
        self._kept = program.add_variables((steps, len(stored)))
        last = Term(stored[:, -1], -1)
        program.add_rows((len(stored),), Term(self._kept), last, lower=0, upper=0)
        above, below = program.add_variables((2, *stored.shape), cost=_STRAYING_COST)
        self._plan = program.add_rows(stored.shape, Term(stored), Term(above, -1), Term(below))

    def set(self, stock: Stock) -> None:
        self._storage.open_with(stock.opening_mwh)
        if stock.inflow_mw:
            self._storage.fill_at(stock.inflow_mw)
        self._program.set_row_bounds(self._plan, stock.planned_mwh, stock.planned_mwh)
        self._program.set_bounds(self._kept, 0, stock.step_mwh.T)
        # The program's costs are per hour.
        self._program.set_costs(self._kept, -stock.value.T / self._period_hours)


def stores_among(units: Sequence[Unit]) -> list[Store]:
    return [unit for unit in units if isinstance(unit, Store)]


def opening_energy(units: Sequence[Unit], day_before: Schedule | None) -> dict[str, float]:
    """What each store is scheduled to hold as a day begins."""
    return {
        u.name: day_before.stored_mwh[u.name][-1] if day_before else u.initial_mwh
        for u in stores_among(units)
    }


def energy_added_mwh(mw: Floats, efficiency: float, hours: float) -> Floats:
    """What a store gains in some hours at an output of `mw`, which is negative as it charges."""
    return -hours * (np.maximum(mw, 0) + efficiency * np.minimum(mw, 0))

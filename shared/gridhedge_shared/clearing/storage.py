"""The energy that stores hold. Day-ahead, real time and backtests all use this one model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.scenario.assets import StorageUnit, Unit
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.optimisation.blocks import Term, shifted
from gridhedge_shared.optimisation.program import Program, Solution

_IDLE_MW = 1e-7
_STRAYING_COST = 1e-3
"""A cost per MWh away from its plan, so that a store leaves the plan only to gain something."""


class Storage:
    """stored[t] = stored[t − 1] + hours × (efficiency × charge[t] − discharge[t])

    Variables are [store, period].
    """

    def __init__(
        self,
        program: Program,
        stores: Sequence[StorageUnit],
        discharge: Indices,
        period_hours: float = 1,
    ) -> None:
        self._program, self._stores, self._discharge = program, stores, discharge
        capacity_mwh = np.array([unit.capacity_mwh for unit in stores])[:, None]
        efficiency = np.array([unit.efficiency for unit in stores])[:, None]
        self.charge = program.add_variables(discharge.shape)
        self.stored = program.add_variables(discharge.shape, upper=capacity_mwh)
        change = Term(self.stored), Term(shifted(self.stored, -1), -1)
        flows = Term(self.charge, -period_hours * efficiency), Term(discharge, period_hours)
        self._balance = program.add_rows(discharge.shape, *change, *flows, lower=0, upper=0)

    def open_with(self, stored_mwh: Mapping[str, float]) -> None:
        """A store that is not named has its initial energy."""
        mwh = [min(stored_mwh.get(u.name, u.initial_mwh), u.capacity_mwh) for u in self._stores]
        self._program.set_row_bounds(self._balance[:, 0], mwh, mwh)

    def forbid_waste(self, solution: Solution) -> bool:
        """Where a unit both charges and discharges, close the lesser way. True if any did.

        Burning energy in losses pays at negative prices, but no store can do both at once.
        """
        charge_mw, discharge_mw = solution[self.charge], solution[self._discharge]
        both = np.minimum(charge_mw, discharge_mw) > _IDLE_MW
        if both.any():
            lesser = np.where(charge_mw > discharge_mw, self._discharge, self.charge)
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
        self._program.set_row_bounds(self._plan, stock.planned_mwh, stock.planned_mwh)
        self._program.set_bounds(self._kept, 0, stock.step_mwh.T)
        # The program's costs are per hour.
        self._program.set_costs(self._kept, -stock.value.T / self._period_hours)


def stores_among(units: Sequence[Unit]) -> list[StorageUnit]:
    return [unit for unit in units if isinstance(unit, StorageUnit)]


def opening_energy(units: Sequence[Unit], day_before: Schedule | None) -> dict[str, float]:
    """What each store is scheduled to hold as a day begins."""
    return {
        u.name: day_before.stored_mwh[u.name][-1] if day_before else u.initial_mwh
        for u in stores_among(units)
    }


def energy_added_mwh(unit: StorageUnit, mw: Floats, hours: float) -> Floats:
    """What a store gains in some hours at an output of `mw`, which is negative as it charges."""
    return np.asarray(-hours * np.where(mw < 0, unit.efficiency * mw, mw))

"""Storage: what it draws, and the energy that it carries from hour to hour."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge_contracts.assets import StorageUnit, Unit
from gridhedge_contracts.results import Schedule
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.optimisation.blocks import Term, shifted
from gridhedge_shared.optimisation.program import Program, Solution

_IDLE_MW = 1e-7


class Storage:
    """A storage unit's one step is its discharge. This adds its charge."""

    def __init__(
        self, program: Program, fleet: Fleet, steps: Indices, cut_price: float | None
    ) -> None:
        """A charge that is already scheduled can be cut at `cut_price`, if there is one."""
        self._program = program
        self._units = [unit for unit in fleet.units if isinstance(unit, StorageUnit)]
        self.unit = np.flatnonzero(fleet.is_storage)
        self._discharge = steps[fleet.is_storage[fleet.step_unit]]
        self.charge = program.add_variables(self._discharge.shape)
        self.cut = program.add_variables(
            self.charge.shape, cost=cut_price or 0, where=cut_price is not None
        )
        self.stored = np.zeros((0, steps.shape[1]), dtype=np.intp)

    def carry_energy(self, stored_mwh: Mapping[str, float]) -> None:
        """Link hourly periods, from `stored_mwh` or else from each unit's initial energy."""
        units, shape = self._units, self.charge.shape
        capacity_mwh = np.array([unit.capacity_mwh for unit in units])[:, None]
        self.stored = self._program.add_variables(shape, upper=capacity_mwh)
        before_mwh = np.zeros(shape)
        before_mwh[:, 0] = [
            min(stored_mwh.get(u.name, u.initial_mwh), u.capacity_mwh) for u in units
        ]
        self._program.add_rows(
            shape,
            Term(self.stored),
            Term(shifted(self.stored, -1), -1),
            Term(self.charge, -np.array([unit.efficiency for unit in units])[:, None]),
            Term(self._discharge),
            lower=before_mwh,
            upper=before_mwh,
        )

    def set_range(self, lower_mw: Floats, upper_mw: Floats) -> None:
        """Bound the charge by the negative part of each unit's range."""
        least_mw, most_mw = -upper_mw[self.unit], -lower_mw[self.unit]
        self._program.set_bounds(self.charge, np.maximum(least_mw, 0), np.maximum(most_mw, 0))
        self._program.set_bounds(self.cut, 0, np.maximum(least_mw, 0))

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


def opening_energy(units: Sequence[Unit], day_before: Schedule | None) -> dict[str, float]:
    """What each store is scheduled to hold as a day begins."""
    stores = [unit for unit in units if isinstance(unit, StorageUnit)]
    return {
        u.name: day_before.stored_mwh[u.name][-1] if day_before else u.initial_mwh for u in stores
    }

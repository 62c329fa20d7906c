"""Units and their offers as arrays."""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.assets import Costs, FixedUnit, ThermalUnit, Unit
from gridhedge_shared.arrays import Floats, names


class Fleet:
    """Arrays with a row for each unit. A unit's output is its minimum, if on, plus its steps."""

    def __init__(self, units: Sequence[Unit], costs: Sequence[Costs]) -> None:
        self.units = units
        self.costs = costs
        self.names = names(units)
        thermal = [unit if isinstance(unit, ThermalUnit) else None for unit in units]
        self.is_thermal = np.array([unit is not None for unit in thermal], dtype=bool)
        self.is_fixed = np.array([isinstance(unit, FixedUnit) for unit in units], dtype=bool)
        self.max_mw = np.array([unit.max_mw for unit in units])
        self.min_mw = np.array([unit.min_mw if unit else 0.0 for unit in thermal])
        self.ramp_mw_per_hour = np.array([(u and u.ramp_mw_per_hour) or np.inf for u in thermal])

        self.step_unit = np.repeat(np.arange(len(units)), [len(c.steps) for c in costs])
        self.step_price = np.array([step.price for c in costs for step in c.steps])
        end_mw = np.array([step.up_to_mw for c in costs for step in c.steps])
        begin_mw = np.where(np.diff(self.step_unit, prepend=-1) == 0, np.roll(end_mw, 1), 0.0)
        below_minimum = np.clip(self.min_mw[self.step_unit], begin_mw, end_mw) - begin_mw
        self.step_begin_mw = begin_mw + below_minimum
        self.step_mw = end_mw - self.step_begin_mw
        no_load_cost = np.array([c.no_load_cost for c in costs])
        self.cost_at_minimum = no_load_cost + self.by_unit(below_minimum * self.step_price)

    def by_unit(self, by_step: Floats) -> Floats:
        total = np.zeros((len(self.units), *by_step.shape[1:]))
        np.add.at(total, self.step_unit, by_step)
        return total

    def steps_at(self, output_mw: Floats) -> Floats:
        """The MW in each step [step, period] when units produce `output_mw` [unit, period]."""
        above: Floats = output_mw[self.step_unit] - self.step_begin_mw[:, None]
        return np.clip(above, 0, self.step_mw[:, None])

    def running_cost(self, on: Floats, output_mw: Floats) -> Floats:
        """Cost per hour [unit, period], starts aside."""
        above_minimum = self.by_unit(self.steps_at(output_mw) * self.step_price[:, None])
        return np.asarray(self.cost_at_minimum[:, None] * on + above_minimum)


def start_cost(costs: Costs, hours_off: float) -> float:
    """The cost of the coldest start that applies. The first one also serves for shorter stops."""
    applicable = [start for start in costs.starts if start.after_hours_off <= hours_off + 1e-9]
    return (applicable or costs.starts[:1])[-1].cost if costs.starts else 0.0

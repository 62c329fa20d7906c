"""Units and their offers as arrays."""

from collections.abc import Callable, Mapping, Sequence
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from gridhedge_contracts.scenario.assets import Costs, Step, Store, ThermalUnit, Unit
from gridhedge_shared.arrays import Flags, Floats, names


class Fleet:
    """Arrays with a row for each unit. A unit's output is its minimum, if on, plus its steps."""

    def __init__(
        self,
        units: Sequence[Unit],
        costs: Sequence[Costs] | None = None,
        asked: Mapping[str, Floats] | None = None,
    ) -> None:
        """The units' own costs are used unless others are given.

        `asked` holds each period's price of the first step, for the units whose offers change.
        The rest of such a unit's output moves with it.
        """
        self.units = units
        self.costs = costs = costs or [unit.costs for unit in units]
        self.names, self.asked = names(units), asked
        kind = np.array([unit.kind for unit in units])
        self.is_thermal: Flags = kind == "thermal"
        self.is_storage: Flags = np.isin(kind, ["storage", "hydro"])
        self.is_fixed: Flags = kind == "fixed"
        self.is_weather_driven: Flags = self.is_fixed | (kind == "renewable")
        self.max_mw = np.array([unit.max_mw for unit in units])
        self.min_mw = self.thermal(lambda unit: unit.min_mw)
        self.least_mw = np.array([x.least_mw if isinstance(x, Store) else 0 for x in units])
        self.least_mw = self.least_mw + self.min_mw
        """The least output of a unit that is on. A store's is negative."""
        self.range_mw = self.max_mw - self.min_mw
        self.min_up_hours = self.thermal(lambda unit: unit.min_up_hours)
        self.min_down_hours = self.thermal(lambda unit: unit.min_down_hours)
        self.must_run: Flags = self.thermal(lambda unit: unit.must_run) > 0
        self.ramp_up_mw_per_hour = self.thermal(lambda unit: unit.ramp_mw_per_hour, np.inf)
        self.is_fast: Flags = self.thermal(lambda unit: unit.fast_start) > 0
        down_mw = self.thermal(lambda unit: unit.ramp_down_mw_per_hour, np.nan)
        self.ramp_down_mw_per_hour = np.where(np.isnan(down_mw), self.ramp_up_mw_per_hour, down_mw)
        self._read_steps(costs)

        asked = asked or {}
        periods = max(map(len, asked.values()), default=1)
        self.step_offer = np.repeat(self.step_price[:, None], periods, axis=1)
        """Each step's price [step, period], with one column if no price changes."""
        self.has_asked: Flags = np.array([name in asked for name in self.names], dtype=bool)
        self.minimum_offer = np.repeat(self.cost_at_minimum[:, None], periods, axis=1)
        """The cost of an hour at its minimum [unit, period], likewise."""
        for name, price in asked.items():
            at = self.names.index(name)
            own, usual = self.step_unit == at, self.step_price[self._first_step[at]]
            self.step_offer[own] = (self.step_price[own, None] - usual) + price
            self.minimum_offer[at] += (price - usual) * self.min_mw[at]

    def thermal(self, value: Callable[[ThermalUnit], float | None], otherwise: float = 0) -> Floats:
        """A property of each unit, or `otherwise` where it has none or is not thermal."""
        values = [value(unit) if isinstance(unit, ThermalUnit) else None for unit in self.units]
        return np.array([otherwise if one is None else one for one in values], dtype=np.float64)

    def by_unit(self, by_step: Floats) -> Floats:
        """Values [step, ...] added up over each unit's steps."""
        return np.asarray(np.add.reduceat(by_step, self._first_step))

    def steps_at(self, output_mw: Floats) -> Floats:
        """The MW in each step [step, period] when units produce `output_mw` [unit, period]."""
        above: Floats = output_mw[self.step_unit] - self.step_begin_mw[:, None]
        return np.asarray(np.minimum(np.maximum(above, 0), self.step_mw[:, None]))

    def running_cost(self, on: Floats, output_mw: Floats) -> Floats:
        """Cost per hour [unit, period], starts aside."""
        by_step = self.steps_at(output_mw) * self.step_offer[:, : output_mw.shape[1]]
        cost = self.minimum_offer[:, : output_mw.shape[1]] + self.by_unit(by_step)
        return np.asarray(cost * np.where(self.is_thermal[:, None], on, 1))

    def full_output_price(self) -> Floats:
        """Each unit's average cost per MWh at its maximum, starts aside."""
        cost = self.running_cost(np.ones((len(self.units), 1)), self.max_mw[:, None])[:, 0]
        return np.asarray(cost / np.maximum(self.max_mw, 1e-6))

    def _read_steps(self, costs: Sequence[Costs]) -> None:
        # Neighbours at one price are a single step, so that a unit takes part in a tie only once.
        steps = [
            (unit, end_mw, price)
            for unit, cost in enumerate(costs)
            for price, end_mw in {step.price: step.up_to_mw for step in cost.steps}.items()
        ]
        unit, end_mw, self.step_price = np.array(steps).T
        self.step_unit = unit.astype(np.intp)
        first = np.diff(self.step_unit, prepend=-1) > 0
        self._first_step = np.flatnonzero(first)
        begin_mw = np.where(first, -np.inf, np.roll(end_mw, 1))
        reach_mw = np.where(np.roll(first, -1), np.inf, end_mw)
        min_mw = self.min_mw[self.step_unit]
        from_zero_mw = np.clip(min_mw, begin_mw, reach_mw) - np.clip(0, begin_mw, reach_mw)
        no_load_cost = np.array([cost.no_load_cost for cost in costs])
        self.cost_at_minimum = no_load_cost + self.by_unit(from_zero_mw * self.step_price)
        self.step_begin_mw = np.clip(min_mw, begin_mw, end_mw)
        self.step_mw = end_mw - self.step_begin_mw


# A fleet holds on to its units, so their id is not given to others while it is kept.
@cached(LRUCache(maxsize=16), key=id, lock=Lock())
def own_fleet(units: Sequence[Unit]) -> Fleet:
    """The units at their own costs. A run asks at every step, always with the same tuple."""
    return Fleet(units)


def start_cost(costs: Costs, hours_off: float) -> float:
    """The cost of the coldest start that applies. The first one also serves for shorter stops."""
    applicable = [start for start in costs.starts if start.after_hours_off <= hours_off + 1e-4]
    return (applicable or costs.starts[:1])[-1].cost if costs.starts else 0.0


def convex_envelope(costs: Costs, min_mw: float) -> tuple[Step, ...]:
    """Steps that charge a unit's least average cost up to the output where it reaches it."""
    ends_mw = np.array([step.up_to_mw for step in costs.steps])
    prices = np.array([step.price for step in costs.steps])
    totals = costs.no_load_cost + np.cumsum(prices * np.diff(ends_mw, prepend=0))
    reachable = (ends_mw >= min_mw) & (ends_mw > 0)
    averages = np.divide(totals, ends_mw, out=np.full(len(totals), np.inf), where=reachable)
    best = int(np.argmin(averages))
    return (Step(up_to_mw=ends_mw[best], price=averages[best]), *costs.steps[best + 1 :])

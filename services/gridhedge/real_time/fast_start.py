"""Starting fast units when prices cover their costs, and stopping them when prices do not."""

from collections.abc import Callable

import numpy as np

from gridhedge.real_time.units import ThermalUnits
from gridhedge_shared.arrays import Flags, Floats, published
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.fleet import start_cost
from gridhedge_shared.clearing.market import Market
from gridhedge_shared.clearing.reserves import DemandCurves
from gridhedge_shared.optimisation.repeatable import places_by_name


class FastStarts:
    """Decides which units run outside the day-ahead commitment."""

    def __init__(self, market: Market) -> None:
        self._fleet = fleet = market.fleet
        self._allowed = market.rules.fast_starts
        self._bus, self._size_mw = market.unit_bus, np.maximum(fleet.max_mw, 1e-6)
        self._running_price = published(fleet.full_output_price())
        self._least_run_hours = np.maximum(fleet.min_up_hours, 1)
        self._place = places_by_name(fleet.names)
        self._demand = DemandCurves(market.reserves)

    def dispatch(self, units: ThermalUnits, solve: Callable[[Flags], Dispatch]) -> Dispatch:
        """The interval's dispatch. `solve` dispatches with some extra units on."""
        extra, dispatch = self._release(units.spare, solve)
        while (started := self._worth_starting(units, ~extra & units.startable, dispatch)).any():
            extra = extra | started
            dispatch = solve(extra)
        return dispatch

    def _release(self, spare: Flags, solve: Callable[[Flags], Dispatch]) -> tuple[Flags, Dispatch]:
        """Stop every spare unit, or else the dearest, unless prices would then call for it."""
        choices = [spare]
        if spare.sum() > 1:
            dearest = np.lexsort((self._place, self._running_price, spare))[-1]
            choices.append(np.arange(len(spare)) == dearest)
        for released in choices:
            dispatch = solve(spare & ~released)
            if not (released & (self._price(dispatch) > self._running_price)).any():
                return spare & ~released, dispatch
        return spare, solve(spare)

    def _worth_starting(self, units: ThermalUnits, startable: Flags, dispatch: Dispatch) -> Flags:
        """The units that gain most at these prices: enough for any shortage, and at least one.

        A reserve's shortage counts only if its price is above what the unit costs.
        """
        gain = self._price(dispatch) - self._running_price
        candidates = np.flatnonzero(startable & (gain > 0) & self._allowed)
        if not len(candidates):
            return np.zeros_like(startable)
        starts = [start_cost(self._fleet.costs[at], units.hours[at]) for at in candidates.tolist()]
        start_price = starts / (self._size_mw * self._least_run_hours)[candidates]
        gain = published(gain[candidates] - start_price)
        order = np.lexsort((self._place[candidates], -gain))[: (gain > 0).sum()]
        ranked = candidates[order]
        demand, required_mw = self._demand, dispatch.required_mw[:, :1]
        held_mw = required_mw - dispatch.unheld_mw[:, :1]
        unheld_mw = (demand.filled_by(required_mw) - demand.filled_by(held_mw))[:, 0]
        cost = (self._running_price[ranked] + start_price[order])[:, None]
        is_worth = demand.is_upward & (demand.price[:, 0] > cost)
        short_mw = dispatch.shed_mw.sum(axis=0).max() + (is_worth * unheld_mw).sum(axis=1)
        before_mw = np.cumsum(self._size_mw[ranked]) - self._size_mw[ranked]
        started = np.zeros_like(startable)
        started[ranked] = published(short_mw - before_mw) > 0
        started[ranked[:1]] = True
        return started

    def _price(self, dispatch: Dispatch) -> Floats:
        """The highest price at each unit's bus, now or in the look-ahead."""
        return published(dispatch.lmp[self._bus].max(axis=1))

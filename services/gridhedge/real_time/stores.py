"""What each store's energy is worth: what it would earn at the day-ahead prices still to come."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.markets import Offer, Schedule
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats, names, to_mapping
from gridhedge_shared.clearing.storage import Stock
from gridhedge_shared.time.days import INTERVALS_PER_HOUR

_MOST_STEPS = 2 * 25 + 4
"""Two for each hour of the longest day, two at its end, and two for what backs options."""


class ValueCurve(NamedTuple):
    """The value of each MWh that a store holds, in falling steps from empty."""

    step_mwh: Floats
    value: Floats

    def before(self, hours: float, price: float, unit: StorageUnit) -> "ValueCurve":
        """The curve some hours earlier, if the store can trade at one price until then.

        One more MWh can now also be sold, or can save buying one. Each use takes its place among
        the steps by its value. The dearest steps are then met by charging, whatever it holds.
        """
        sold_mwh = unit.max_mw * hours
        bought_mwh = sold_mwh * unit.efficiency
        value = np.append(self.value, [price - unit.price, price / unit.efficiency])
        order = np.argsort(-value, kind="stable")
        ends_mwh = np.cumsum(np.append(self.step_mwh, [sold_mwh, bought_mwh])[order])
        ends_mwh = np.clip(ends_mwh - bought_mwh, 0, self.step_mwh.sum())
        step_mwh = np.diff(ends_mwh, prepend=0)
        return ValueCurve(step_mwh[step_mwh > 0], value[order][step_mwh > 0])


class Stores:
    """Follows what every store holds through one hour, and what that energy is worth."""

    def __init__(
        self,
        stores: Sequence[StorageUnit],
        offers: Mapping[str, Offer],
        day_ahead: Schedule,
        hour: int,
        stored_mwh: Mapping[str, float],
    ) -> None:
        self._names = names(stores)
        self.stored_mwh = {u.name: stored_mwh.get(u.name, u.initial_mwh) for u in stores}
        self._plans = [
            _StoreSchedule(u, offers[u.name], day_ahead, hour, self.stored_mwh[u.name])
            for u in stores
        ]

    def stock(self, interval: int, intervals: int) -> Stock | None:
        """What the stores hold and what it is worth, for a dispatch that begins at `interval`."""
        if not self._plans:
            return None
        ends_hours = (interval + 1 + np.arange(intervals)) / INTERVALS_PER_HOUR
        steps = np.zeros((2, len(self._plans), _MOST_STEPS))
        for at, plan in enumerate(self._plans):
            curve = plan.curve(ends_hours[-1])
            steps[:, at, : len(curve.value)] = curve
        planned_mwh = np.array([plan.stored_mwh(ends_hours) for plan in self._plans])
        return Stock(self.stored_mwh, planned_mwh, *steps)

    def end_interval(self, stored_mwh: Floats) -> None:
        self.stored_mwh = to_mapping(self._names, np.maximum(stored_mwh, 0))


class _StoreSchedule:
    """One store's day-ahead schedule. Times are in hours from the start of this hour."""

    def __init__(
        self, unit: StorageUnit, offer: Offer, day_ahead: Schedule, hour: int, opening_mwh: float
    ) -> None:
        self._unit, self._offer = unit, offer
        prices = list(day_ahead.lmp[unit.bus])
        self._prices = prices[hour:]
        self._levels_mwh = [opening_mwh, *day_ahead.stored_mwh[unit.name][hour:]]
        # Tomorrow's schedule begins where today's ends. So energy below that level is worth
        # more than any price today, and energy above it less.
        uses = [use for price in prices for use in (price - unit.price, price / unit.efficiency)]
        self._dearest, self._cheapest = max(uses), min(uses)
        usable_mwh = unit.capacity_mwh - offer.held_mwh - offer.free_mwh
        last_mwh = np.clip(self._levels_mwh[-1] - offer.held_mwh, 0, max(usable_mwh, 0))
        step_mwh = np.array([last_mwh, max(usable_mwh - last_mwh, 0)])
        self._curves = [ValueCurve(step_mwh, np.array([self._dearest, self._cheapest]))]
        """The curves at the end of this hour, and of each later one."""
        for price in self._prices[:0:-1]:
            self._curves.insert(0, self._curves[0].before(1, price, unit))

    def stored_mwh(self, hours: Floats) -> Floats:
        return np.interp(hours, np.arange(len(self._levels_mwh)), self._levels_mwh)

    def curve(self, hours: float) -> ValueCurve:
        """The energy and the space that back options are used only beyond all of today's prices."""
        at = min(int(hours), len(self._curves) - 1)
        usable = self._curves[at].before(max(at + 1 - hours, 0), self._prices[at], self._unit)
        return ValueCurve(
            np.concatenate([[self._offer.held_mwh], usable.step_mwh, [self._offer.free_mwh]]),
            np.concatenate([[self._dearest], usable.value, [self._cheapest]]),
        )

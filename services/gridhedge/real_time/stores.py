"""What each store's energy is worth: what it would earn at the day-ahead prices still to come."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.results.markets import Offer, Schedule
from gridhedge_contracts.scenario.assets import HydroUnit, Store
from gridhedge_shared.arrays import Floats, names, to_mapping
from gridhedge_shared.clearing.storage import Stock
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


class ValueCurve(NamedTuple):
    """The value of each MWh that a store holds, in falling steps from empty."""

    step_mwh: Floats
    value: Floats

    def before(self, hours: float, price: float, unit: Store, inflow_mw: float) -> "ValueCurve":
        """The curve some hours earlier, if the store can trade at one price until then.

        One more MWh can now also be sold, or can save buying one, or is spilled. Each use takes
        its place among the steps by its value. The dearest steps are then met by charging and by
        the inflow, whatever it holds. What it must produce beyond its inflow comes before all.
        """
        least_mw = max(unit.least_mw, 0)
        sold_mwh, gained_mwh = (unit.max_mw - least_mw) * hours, (inflow_mw - least_mw) * hours
        bought_mwh = max(-unit.least_mw, 0) * hours * unit.efficiency
        uses = {
            "mwh": [sold_mwh, bought_mwh],
            "value": [price - unit.price, price / unit.efficiency],
        }
        if gained_mwh:
            uses["mwh"].append(abs(gained_mwh))
            uses["value"].append(0 if gained_mwh > 0 else max(self.value.max(initial=0), price))
        value = np.append(self.value, uses["value"])
        order = np.argsort(-value, kind="stable")
        ends_mwh = np.cumsum(np.append(self.step_mwh, uses["mwh"])[order])
        ends_mwh = np.clip(ends_mwh - bought_mwh - max(gained_mwh, 0), 0, self.step_mwh.sum())
        step_mwh = np.diff(ends_mwh, prepend=0)
        return ValueCurve(step_mwh[step_mwh > 0], value[order][step_mwh > 0])


class Stores:
    """Follows what every store holds through one hour, and what that energy is worth."""

    def __init__(
        self,
        stores: Sequence[Store],
        offers: Mapping[str, Offer],
        day_ahead: Schedule,
        hour: int,
        stored_mwh: Mapping[str, float],
        inflow_mw: Profiles,
        is_new_month: bool,
    ) -> None:
        self._names, self._inflow_mw = names(stores), inflow_mw
        self.stored_mwh = {u.name: stored_mwh.get(u.name, u.initial_mwh) for u in stores}
        for unit in (x for x in stores if isinstance(x, HydroUnit) and x.monthly_mwh is not None):
            if (water := offers[unit.name].water) and (is_new_month or not stored_mwh):
                self.stored_mwh[unit.name] = water.opening_mwh
        self._plans = [
            _StoreSchedule(u, offers[u.name], day_ahead, hour, self.stored_mwh[u.name])
            for u in stores
        ]

    def stock(self, interval: int, intervals: int) -> Stock | None:
        """What the stores hold and what it is worth, for a dispatch that begins at `interval`."""
        if not self._plans:
            return None
        ends_hours = (interval + 1 + np.arange(intervals)) / INTERVALS_PER_HOUR
        steps = np.zeros((2, len(self._plans), max(plan.most_steps for plan in self._plans)))
        for at, plan in enumerate(self._plans):
            curve = plan.curve(ends_hours[-1])
            steps[:, at, : len(curve.value)] = curve
        planned_mwh = np.array([plan.stored_mwh(ends_hours) for plan in self._plans])
        inflow_mw = {name: (mw[interval],) for name, mw in self._inflow_mw.items()}
        return Stock(self.stored_mwh, planned_mwh, steps[0], steps[1], inflow_mw)

    def end_interval(self, stored_mwh: Floats) -> None:
        self.stored_mwh = to_mapping(self._names, np.maximum(stored_mwh, 0))


class _StoreSchedule:
    """One store's day-ahead schedule. Times are in hours from the start of this hour."""

    def __init__(
        self, unit: Store, offer: Offer, day_ahead: Schedule, hour: int, opening_mwh: float
    ) -> None:
        self._unit, self._offer, self._hours = unit, offer, day_ahead.interval_minutes / 60
        prices, first = list(day_ahead.lmp[unit.bus]), hour * 60 // day_ahead.interval_minutes
        self._prices = prices[first:]
        self._levels_mwh = [opening_mwh, *day_ahead.stored_mwh[unit.name][first:]]
        inflow_mw = offer.water.inflow_mw[first : len(prices)] if offer.water else ()
        self._inflow_mw = list(inflow_mw) or [0.0] * len(self._prices)
        uses = [use for price in prices for use in (price - unit.price, price / unit.efficiency)]
        uses += offer.water.values if offer.water else ()
        self._dearest, self._cheapest = max(uses), min(uses)
        self._curves = [self._at_midnight(opening_mwh)]
        """The curves at the end of this hour's first product, and of each later one."""
        for price, mw in zip(self._prices[:0:-1], self._inflow_mw[:0:-1], strict=True):
            self._curves.insert(0, self._curves[0].before(self._hours, price, unit, mw))
        # Each product adds up to three steps, and two more back options.
        self.most_steps = len(self._curves[-1].value) + 3 * len(self._prices) + 2

    def stored_mwh(self, hours: Floats) -> Floats:
        return np.interp(hours / self._hours, np.arange(len(self._levels_mwh)), self._levels_mwh)

    def curve(self, hours: float) -> ValueCurve:
        """The energy and the space that back options are used only beyond all of today's prices."""
        at = min(int(hours / self._hours), len(self._curves) - 1)
        left_hours = max((at + 1) * self._hours - hours, 0)
        usable = self._curves[at].before(
            left_hours, self._prices[at], self._unit, self._inflow_mw[at]
        )
        return ValueCurve(
            np.concatenate([[self._offer.held_mwh], usable.step_mwh, [self._offer.free_mwh]]),
            np.concatenate([[self._dearest], usable.value, [self._cheapest]]),
        )

    def _at_midnight(self, opening_mwh: float) -> ValueCurve:
        """What is left has the value of its water, if it has one.

        Otherwise tomorrow's schedule begins where today's ends. So energy below that level is
        worth more than any price today, and energy above it less.
        """
        unit, offer = self._unit, self._offer
        edges_mwh, values = [0, self._levels_mwh[-1]], [self._dearest, self._cheapest]
        if offer.water and offer.water.values:
            edges_mwh, values = list(offer.water.edges_mwh[:-1]), list(offer.water.values)
        most_mwh = unit.most_mwh if unit.most_mwh < np.inf else max(opening_mwh, *edges_mwh) + 1
        usable_mwh = max(most_mwh - offer.held_mwh - offer.free_mwh, 0)
        usable_edges_mwh = np.clip(np.subtract(edges_mwh, offer.held_mwh), 0, usable_mwh)
        return ValueCurve(np.diff(usable_edges_mwh, append=usable_mwh), np.array(values))

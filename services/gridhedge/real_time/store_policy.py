"""A backtest's store in real time: offers from a value function, with no sight of later prices.

The value of holding energy e, with u left to deliver today, in state k of the price's chain, is

    V[t](e, u, k) = max over mw of  hours × earned(mw, k) + Σ moves[k, j] × V[t + 1](…, j)

by backward induction (Zheng, Jaworski and Xu, 2022). It looks half a day past midnight.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.storage import energy_added_mwh
from gridhedge_shared.revenue.imbalance import DeviationPrices

_LEVELS_PER_INTERVAL, _FEWEST_LEVELS, _MOST_LEVELS = 4, 9, 49
_BUDGET_LEVELS = 9
_SAME_WORTH = 1e-7
"""Of outputs whose worths are this close, the lowest is taken."""
_STRAYING_COST = 1e-4
"""A cost per MWh away from the award, so that a store leaves that only to gain something."""


@dataclass(frozen=True)
class StoreOutlook:
    """What a store knows as it makes its offers. Arrays are by interval, past midnight too."""

    hours: float
    midnight: int
    """The number of the day's own intervals."""
    price: Floats
    """The real-time price in each state of the chain [interval, state]."""
    moves: Floats
    """The chances of the next interval's states [interval, from, to]."""
    closing_price: float
    """What a MWh is worth at the end."""
    prices_at: Callable[[int, Floats], DeviationPrices]
    """What its deviations meet in an interval, at some real-time prices."""
    award_mw: Floats
    most_mw: Floats
    most_charge_mw: Floats
    least_mwh: float
    most_mwh: float
    plants_mw: Floats
    """What the plants that it is pooled with may produce [interval, scenario]."""
    plants_award_mw: Floats
    connection_mw: float


@dataclass(frozen=True)
class StoreState:
    """The store and its owner's other units, as an interval is delivered."""

    stored_mwh: float
    discharged_mwh: float
    """What it has delivered since the day began."""
    plants_mw: float
    others_mw: float
    """The deviation of its owner's assets outside its portfolio."""


class Policy:
    """A store's offers for the intervals from `first` on, by the module's value function."""

    def __init__(self, unit: StorageUnit, outlook: StoreOutlook, first: int = 0) -> None:
        self._unit, self._outlook = unit, outlook
        intervals = unit.capacity_mwh / max(unit.max_mw * outlook.hours, 1e-9)
        count = np.clip(round(_LEVELS_PER_INTERVAL * intervals) + 1, _FEWEST_LEVELS, _MOST_LEVELS)
        self._levels_mwh = np.linspace(0, unit.capacity_mwh, count)
        self._budget_mwh = (unit.cycles_per_day or np.inf) * unit.capacity_mwh
        self._budgets_mwh = np.array([np.inf])
        if np.isfinite(self._budget_mwh):
            self._budgets_mwh = np.linspace(0, self._budget_mwh, _BUDGET_LEVELS)
        # Its choices are finer where its own volume moves the price.
        has_impact = outlook.prices_at(0, outlook.price[0]).impact
        self._steps_mw = unit.max_mw * np.linspace(-1, 1, 17 if has_impact else 5)
        self._ahead = self._values(first)

    def output_mw(self, at: int, price: float, now: StoreState) -> float:
        """The MW that the store sells in interval `at`, or buys if negative, at a price per MWh.

        The price also tells which state the chain is in. An offer cannot sell less at a higher
        price, so the answer is the most that it would sell at this price or at a lower state's.
        """
        states = self._outlook.price[at]
        prices = np.append(states[states < price], price)
        plants_mw = np.array([now.plants_mw])
        stored_mwh = np.array(now.stored_mwh)
        left_mwh = np.array(self._budget_mwh - now.discharged_mwh)
        mw = self._feasible_mw(at, stored_mwh, left_mwh, plants_mw)
        later = self._value_after(self._ahead[at], stored_mwh, left_mwh, mw)
        worth = np.array([np.interp(prices, states, row) for row in later])
        worth += self._earned(at, mw, prices, plants_mw, now.others_mw)
        is_best = worth >= worth.max(axis=0) - _SAME_WORTH
        return float(mw[is_best.argmax(axis=0)].max())

    def _values(self, first: int) -> dict[int, Floats]:
        """By interval, what is to be expected after it [left to deliver, energy, state]."""
        outlook, stored_mwh, left_mwh = self._outlook, self._levels_mwh, self._budgets_mwh[:, None]
        closing = stored_mwh[:, None] * outlook.closing_price
        value = np.broadcast_to(closing, (len(left_mwh), len(stored_mwh), outlook.price.shape[1]))
        ahead = {}
        for at in reversed(range(first, len(outlook.price))):
            if at + 1 == outlook.midnight:
                value = np.broadcast_to(value[-1], value.shape)
            ahead[at] = value @ outlook.moves[at].T
            mw = self._feasible_mw(at, stored_mwh, left_mwh, outlook.plants_mw[at])
            worth = self._value_after(ahead[at], stored_mwh, left_mwh, mw)
            worth += self._earned(at, mw, outlook.price[at], outlook.plants_mw[at], 0)
            value = worth.max(axis=2)
        return ahead

    def _feasible_mw(
        self, at: int, stored_mwh: Floats, left_mwh: Floats, plants_mw: Floats
    ) -> Floats:
        """The outputs among which it chooses [..., choice]."""
        unit, outlook, hours = self._unit, self._outlook, self._outlook.hours
        usual_mw, award_mw = plants_mw[len(plants_mw) // 2], outlook.award_mw[at]
        balancing_mw = award_mw + outlook.plants_award_mw[at] - usual_mw
        special_mw = [award_mw, balancing_mw, min(outlook.connection_mw - usual_mw, unit.max_mw)]
        choices_mw = np.unique(np.append(self._steps_mw, special_mw))
        spare_mwh = np.maximum(np.minimum(stored_mwh - outlook.least_mwh, left_mwh), 0)
        room_mwh = np.maximum(outlook.most_mwh - stored_mwh, 0) / unit.efficiency
        most_mw = np.minimum(spare_mwh / hours, min(outlook.most_mw[at], outlook.connection_mw))
        most_charge_mw = min(outlook.most_charge_mw[at], outlook.connection_mw + usual_mw)
        least_mw = -np.minimum(room_mwh / hours, most_charge_mw)
        above_least_mw = np.maximum(choices_mw, least_mw[..., None])
        return np.asarray(np.minimum(above_least_mw, most_mw[..., None]))

    def _earned(
        self, at: int, mw: Floats, price: Floats, plants_mw: Floats, others_mw: float
    ) -> Floats:
        """The interval's profit [..., choice, price], as a mean over the plants' scenarios."""
        outlook, own_mw = self._outlook, mw[..., None] - self._outlook.award_mw[at]
        kept_mw = np.minimum(plants_mw, outlook.connection_mw - mw[..., None])
        deviation_mw = own_mw + kept_mw - outlook.plants_award_mw[at]
        prices = replace(outlook.prices_at(at, price[:, None]), others_mw=others_mw)
        earned = prices.earned(deviation_mw[..., None, :]).mean(axis=-1)
        costs = self._unit.price * np.maximum(mw[..., None], 0) + _STRAYING_COST * np.abs(own_mw)
        return np.asarray(outlook.hours * (earned - costs))

    def _value_after(
        self, ahead: Floats, stored_mwh: Floats, left_mwh: Floats, mw: Floats
    ) -> Floats:
        """The value that each choice leaves [..., choice, state], between the nearest levels."""
        hours = self._outlook.hours
        energy_mwh = stored_mwh[..., None] + energy_added_mwh(self._unit, mw, hours)
        level, share = _between(self._levels_mwh, energy_mwh)

        def at_budget(budget: Indices | int) -> Floats:
            low = ahead[budget, level]
            return np.asarray(low + share * (ahead[budget, level + 1] - low))

        if len(self._budgets_mwh) == 1:
            return at_budget(0)
        budget, part = _between(self._budgets_mwh, left_mwh[..., None] - hours * np.maximum(mw, 0))
        return np.asarray(at_budget(budget) * (1 - part) + at_budget(budget + 1) * part)


def _between(levels: Floats, values: Floats) -> tuple[Indices, Floats]:
    """Of even levels from zero, the one below each value, and the share of a step beyond it."""
    place = values / levels[1]
    below = np.minimum(np.maximum(place, 0).astype(np.intp), len(levels) - 2)
    return below, (place - below)[..., None]

"""What one unit produces at prices that it cannot move. Arrays are [..., interval]."""

from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from gridhedge_contracts.scenario.assets import Costs, ThermalUnit, Unit
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.revenue.imbalance import DeviationPrices


class Output(NamedTuple):
    mw: Floats
    on: Flags | bool = True
    """Only a thermal unit is ever off."""


class Supply:
    """A unit's offer, as steps above its minimum. Each interval stands alone."""

    def __init__(self, unit: Unit, costs: Costs | None = None, asked: Floats | None = None) -> None:
        """`costs` are by default its own. `asked` moves them so that it is the first step's."""
        fleet = _alone(unit, costs or unit.costs)
        prices, self._min_mw, self._min_cost = (
            fleet.step_price.tolist(),
            fleet.min_mw[0],
            fleet.cost_at_minimum[0],
        )
        if asked is not None:
            if self._min_mw:
                self._min_cost = self._min_cost + (asked - prices[0]) * self._min_mw
            prices = [asked, *(asked + price - prices[0] for price in prices[1:])]
        self._unit, self._steps = (
            unit,
            list(zip(fleet.step_begin_mw, fleet.step_mw, prices, strict=True)),
        )

    def best_output(self, price: Floats, most_mw: Floats) -> Output:
        """Its most profitable output, up to `most_mw`. A step whose price is just met is produced.

        >>> from gridhedge_contracts.scenario.assets import RenewableUnit
        >>> farm = RenewableUnit(name="f", kind="renewable", bus="a", max_mw=9, series="s", price=5)
        >>> Supply(farm).best_output(price=np.array([4, 5]), most_mw=np.array([7, 8])).mw
        array([0., 8.])
        """
        if self._unit.kind == "fixed":
            return Output(most_mw)
        mw = np.asarray(self._min_mw)
        for step_mw, asked in self._steps_at(most_mw):
            is_met = np.asarray(price >= asked)
            is_whole = is_met.shape == step_mw.shape and is_met.all()
            taken_mw = step_mw if is_whole else step_mw * is_met
            mw = mw + taken_mw if mw.ndim or mw else taken_mw
        if not isinstance(self._unit, ThermalUnit):
            return Output(mw)
        on = self._unit.must_run | ((mw * price >= self.cost(Output(mw))) & (mw != 0))
        on = on & (most_mw >= self._min_mw)
        return Output(mw * on, on)

    def at_market_price(self, price: Floats, most_mw: Floats) -> Output:
        """A plant's asking price allows for its loss factor, but a thermal unit's costs do not."""
        factor = self._unit.loss_factor if isinstance(self._unit, ThermalUnit) else 1
        return self.best_output(price if factor == 1 else factor * price, most_mw)

    def best_response(self, prices: DeviationPrices, award_mw: Floats, most_mw: Floats) -> Output:
        """The best output where a deviation from the award meets prices of its own."""
        best_mw, best, cost_below = np.zeros(()), np.asarray(-np.inf), self._min_cost
        for begin_mw, width_mw, price in self._steps:
            end_mw = np.clip(most_mw, begin_mw, begin_mw + width_mw)
            mw = award_mw + prices.best_mw(begin_mw - award_mw, end_mw - award_mw, price)
            profit = prices.earned(mw - award_mw) - cost_below - price * (mw - begin_mw)
            best_mw, best = np.where(profit > best, mw, best_mw), np.maximum(profit, best)
            cost_below = cost_below + price * width_mw
        if not isinstance(self._unit, ThermalUnit):
            return Output(best_mw)
        on = self._unit.must_run | ((best >= prices.earned(-award_mw)) & (best_mw != 0))
        on = on & (most_mw >= self._min_mw)
        return Output(best_mw * on, on)

    def cost(self, output: Output) -> Floats:
        """The cost of an output per hour, at the offer's prices."""
        above_minimum = sum(mw * price for mw, price in self._steps_at(output.mw))
        return np.asarray((self._min_cost + above_minimum) * output.on)

    def _steps_at(self, mw: Floats) -> list[tuple[Floats, Floats | float]]:
        """The MW that an output takes of each step, with the step's price."""
        return [
            (np.clip(mw - begin if begin else mw, 0, width), price)
            for begin, width, price in self._steps
        ]


@cached(
    LRUCache(maxsize=256),
    key=lambda unit, costs: (getattr(unit, "min_mw", 0), unit.kind, costs),
    lock=Lock(),
)
def _alone(unit: Unit, costs: Costs) -> Fleet:
    return Fleet([unit], [costs])

"""What the participant's deviations cost on the paths, beyond the real-time price."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.scenario.assets import Load, RenewableUnit, SeriesFollower, WeatherUnit
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.revenue.imbalance import (
    DeviationPrices,
    imbalance_charge,
    imbalance_prices,
    over_settlement_interval,
    own_deviation,
)
from gridhedge_shared.revenue.portfolios import netted

_NOTHING = np.zeros(())


class Deviations:
    def __init__(self, plan: ValuationPlan, owned: Sequence[WeatherUnit], paths: Paths) -> None:
        """`paths` are as if no plant ever stopped."""
        self._plan, self._whole, self._rule = plan, paths.readings, plan.market.imbalance
        self._assets: list[SeriesFollower] = [
            one for one in (*owned, *plan.loads) if Reading("day_ahead", one.bus) in self._whole
        ]
        self._steps = max(plan.imbalance_minutes // paths.grid.minutes, 1)
        self._impact = self._rule.impact * plan.imbalance_minutes / 60

    def has_own_prices(self, plant: RenewableUnit) -> bool:
        """Then the real-time price alone does not tell when it should stop."""
        has_award = Reading("day_ahead", plant.bus) in self._whole
        return has_award and (bool(self._impact) or self._is_recorded(plant.bus))

    def share_given_up(self, plant: RenewableUnit, award_mw: Floats, cost: Floats) -> Floats:
        most_mw = self._whole[Reading("metered", plant.name)]
        prices = DeviationPrices(*self._recorded_prices(plant.bus), self._impact)
        lost_mw = most_mw - award_mw - prices.best_mw(-award_mw, most_mw - award_mw, cost)
        return np.asarray(lost_mw / np.where(most_mw > 0, most_mw, 1))

    def charges(self, readings: Mapping[Reading, Floats]) -> Iterator[Floats]:
        """Money per hour, beyond the real-time price [path, interval].

            deviation × (imbalance price − RT)  for each asset,  and  −impact × (Σ deviations)²

        Deviations are in MW, and `readings` are those of the plants as they run.
        """
        if self._impact and self._assets:
            yield (
                -self._impact
                * np.sum([self._net_mw(one, readings) for one in self._assets], 0) ** 2
            )
        parts, excess_mw = dict[str, tuple[Floats, Floats]](), _NOTHING
        for asset in self._assets:
            if self._is_recorded(asset.bus):
                net_mw = self._net_mw(asset, readings)
                parts[asset.name] = np.maximum(-net_mw, 0), np.maximum(net_mw, 0)
            elif self._rule.rule != "single" and isinstance(asset, RenewableUnit):
                awarded = Reading("awarded", asset.name)
                offered_mw = self._whole.get(awarded, _NOTHING)
                available_mw = self._whole[Reading("available", asset.name)]
                metered_mw = readings[Reading("metered", asset.name)]
                award_mw = readings.get(awarded, _NOTHING)
                parts[asset.name] = own_deviation(award_mw, offered_mw, available_mw, metered_mw)
                excess_mw = excess_mw + available_mw - offered_mw
        for portfolio in self._plan.portfolios:
            if pooled := [name for name in portfolio.units if name in parts]:
                own_mw = np.array([parts[name] for name in pooled])
                left_mw = zip(*netted(own_mw[:, 0], own_mw[:, 1]), strict=True)
                parts |= zip(pooled, left_mw, strict=True)
        for asset in (asset for asset in self._assets if asset.name in parts):
            shortfall_mw, surplus_mw = parts[asset.name]
            day_ahead = self._whole[Reading("day_ahead", asset.bus)]
            real_time = self._whole[Reading("real_time", asset.bus)]
            prices = (
                self._recorded_prices(asset.bus)
                if self._is_recorded(asset.bus)
                else imbalance_prices(self._rule, day_ahead, real_time, excess_mw < 0)
            )
            yield imbalance_charge(surplus_mw - shortfall_mw, real_time, *prices)

    def _net_mw(self, asset: SeriesFollower, readings: Mapping[Reading, Floats]) -> Floats:
        award_mw = readings.get(Reading("awarded", asset.name), _NOTHING)
        mw = readings[Reading("metered", asset.name)] - award_mw
        return over_settlement_interval(-mw if isinstance(asset, Load) else mw, self._steps)

    def _is_recorded(self, bus: str) -> bool:
        return Reading("shortfall", bus) in self._whole

    def _recorded_prices(self, bus: str) -> tuple[Floats, Floats]:
        real_time = self._whole[Reading("real_time", bus)]
        return (
            self._whole.get(Reading("shortfall", bus), real_time),
            self._whole.get(Reading("surplus", bus), real_time),
        )

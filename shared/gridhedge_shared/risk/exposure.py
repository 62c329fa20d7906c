"""What each renewable unit stands to gain or lose on the day before, scenario by scenario."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gridhedge_contracts.messages.bidding import BidsIntended
from gridhedge_contracts.messages.forecasting import DayForecasted, PricesForecasted
from gridhedge_contracts.messages.option_pricing import CoverCommand
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.conduct import Portfolio
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import Floats, published, to_rows
from gridhedge_shared.bus.service import Facts
from gridhedge_shared.revenue.positions import deliverable, netted
from gridhedge_shared.risk.spreads import uncovered_prices
from gridhedge_shared.risk.volatility import price_scenarios
from gridhedge_shared.time.gate import by_day


def real_time_prices(
    setup: Setup, prices: PriceForecast, bus: str, pulled: Floats | None = None
) -> Floats:
    """[hour, scenario]. `pulled` is the part of their noise that a plant's own output causes."""
    model, deviation = setup.hedges.calls.model, prices.price_error[bus]
    if prices.grid and (bands := prices.grid.bands):
        scores = np.array(prices.price_scores)
        pulled = 0 * scores if pulled is None else pulled
        rest = np.sqrt(np.maximum(deviation**2 - pulled.var(axis=1, keepdims=True), 0))
        unexplained = prices.correction.real_time_bias[bus] + pulled + rest * scores
        return np.asarray(np.array(bands.by_scenario(bus)) + unexplained)
    return price_scenarios(model, prices.real_time_price[bus], deviation, prices.price_scores)


def below_mean(mw: Floats) -> Floats:
    """How far each scenario falls short of its hour's mean."""
    return np.asarray(np.maximum(mw.mean(axis=1, keepdims=True) - mw, 0))


def price_deviation(prices: PriceForecast, bus: str) -> Floats:
    """The standard deviation of each hour's real-time price."""
    bands = prices.grid and prices.grid.bands
    explained = np.var(bands.by_scenario(bus), axis=1) if bands else 0
    own = np.full(len(prices.lead_hours), prices.price_error[bus] ** 2)
    return published(np.sqrt(own + explained))


@dataclass(frozen=True)
class Exposure:
    """One unit's deviations from its intended bid, and their prices [hour, scenario]."""

    real_time_price: Floats
    need_mw: dict[OptionKind, Floats]
    uncovered_price: dict[OptionKind, Floats]
    profit: Floats


@dataclass(frozen=True)
class Exposures:
    setup: Setup
    forecast: DayForecasted
    prices: PriceForecast
    bids: BidsIntended

    @classmethod
    def by_day(cls, command: CoverCommand, facts: Facts) -> list[Self]:
        setup = facts.get(command.setup, Setup)
        forecasts = by_day([facts.get(command.forecast, DayForecasted)], setup.time_zone)
        bids = by_day([facts.get(command.bids, BidsIntended)], setup.time_zone)
        prices = facts.get(command.prices, PricesForecasted).by_day
        return [cls(setup, forecasts[day], prices[day], bids[day]) for day in command.days]

    @cached_property
    def by_plant(self) -> dict[str, Exposure]:
        """The exposure of each unit whose owner buys cover."""
        owners, buyers = self.setup.owners, self.setup.hedges.calls.buyers
        groups = [group for group in self.setup.bidding_groups if owners[group.units[0]] in buyers]
        return {name: one for group in groups for name, one in self._of(group).items()}

    def _of(self, group: Portfolio) -> dict[str, Exposure]:
        setup, exposures = self.setup, {}
        scenarios_mw = np.array([self.forecast.scenarios_mw[u] for u in group.units])
        output_mw = deliverable(group, scenarios_mw)
        bid_mw = to_rows(self.bids.mw, group.units, output_mw.shape[1])[:, :, None]
        shortfall_mw, surplus_mw = netted(bid_mw - output_mw, output_mw - bid_mw)
        for at, unit in enumerate(map(setup.unit_called.__getitem__, group.units)):
            day_ahead = np.array(self.prices.price[unit.bus])[:, None]
            pull, pulled = self.prices.grid and self.prices.grid.plants.get(unit.name), None
            if pull:
                below_mw = below_mean(np.array(self.forecast.scenarios_mw[unit.name]))
                pulled = pull.price_per_mw * (below_mw - below_mw.mean(axis=1, keepdims=True))
            real_time = real_time_prices(setup, self.prices, unit.bus, pulled)
            outlook = self.prices.recorded.imbalances, self.prices.price_scores
            paid, earned = uncovered_prices(setup, unit.bus, *outlook, day_ahead, real_time)
            profit = day_ahead * bid_mw[at] + real_time * (output_mw[at] - bid_mw[at])
            profit -= (paid - real_time) * shortfall_mw[at] + (real_time - earned) * surplus_mw[at]
            need_mw: dict[OptionKind, Floats] = {"call": shortfall_mw[at], "put": surplus_mw[at]}
            net = profit - unit.costs.steps[0].price * output_mw[at]
            exposures[unit.name] = Exposure(real_time, need_mw, {"call": paid, "put": earned}, net)
        return exposures

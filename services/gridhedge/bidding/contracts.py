"""What a plant's contracts add to the worth of its output, as seen on the morning before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from gridhedge_contracts.base import DaySpan
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, Step
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import DECIMALS, Floats, means, profile
from gridhedge_shared.operation.asks import asking_price, by_interval, earned_per_mwh, within_limits
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.risk.exposure import real_time_prices
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class ContractOutlook:
    setup: Setup
    span: DaySpan
    prices: Mapping[date, PriceForecast]
    """The price forecast of each of its days. It is empty if they have none."""
    known_means: Mapping[str, Sequence[float | None]]
    """By contract and day, the mean price so far of the latest settled day's month or year."""

    @cached_property
    def products(self) -> TimeGrid:
        return TimeGrid.of_products(self.setup, self.span.day, self.span.last_day)

    @cached_property
    def mean_price(self) -> dict[str, list[float | None]]:
        """By contract and day, the mean price to expect: that so far, or else the day's outlook."""
        expected, days = {}, self.span.days
        for contract in (one for own in self.setup.output_contracts.values() for one in own):
            if contract.average:
                known = self.known_means.get(contract.name, [None] * len(days))
                expected[contract.name] = [
                    round(float(self._outlook(day, contract.average.price).mean()), DECIMALS)
                    if mean is None and self.prices
                    else mean
                    for day, mean in zip(days, known, strict=True)
                ]
        return expected

    def priced(self, unit: RenewableUnit, offer: Offer) -> Offer:
        """The offer, at the price at which one more MWh stops paying."""
        setup, grid = self.setup, replace(self.products, count=len(offer.max_mw))
        contracts = setup.output_contracts.get(unit.name, ())
        by_day = {x: [self._outlook(day, x) for day in self.prices] for x in _prices_in(contracts)}
        expected = {x: np.resize(np.hstack(days), grid.count) for x, days in by_day.items() if days}
        known, means_by_day = Paths(grid, setup.market.peak, expected), self.mean_price
        asked = asking_price(unit, contracts, "day_ahead", known, by_interval(means_by_day, grid))
        if asked is None:
            return offer
        mean = means(within_limits(asked[: self.products.count], setup.market))
        steps = (Step(up_to_mw=unit.max_mw, price=round(float(mean), DECIMALS)),)
        costs = offer.costs.changed(steps=steps)
        return offer.changed(price=profile(asked), costs=costs)

    def support(self, plant: str, day: date) -> Floats:
        """What they pay for each MWh delivered on a day [product, scenario]."""
        setup, at = self.setup, (day - self.span.day).days
        contracts = [
            x for x in setup.output_contracts.get(plant, ()) if x.changes_offers_of("real_time")
        ]
        prices = {price: self._scenarios(day, price) for price in _prices_in(contracts)}
        grid = TimeGrid.of_products(setup, day)
        on_the_day = {name: x[at : at + 1] for name, x in self.mean_price.items()}
        mean_price = by_interval(on_the_day, grid)
        earned = earned_per_mwh(contracts, Paths(grid, setup.market.peak, prices), mean_price)
        return np.atleast_2d(earned).T

    def _outlook(self, day: date, price: Reading) -> Floats:
        by_bus = [self.prices[day].price[bus] for bus in self.setup.buses_of(price.name)]
        return np.asarray(np.mean(by_bus, axis=0))

    def _scenarios(self, day: date, price: Reading) -> Floats:
        """A price in each scenario of a day, per MWh [scenario, product]."""
        if price.kind == "day_ahead":
            return self._outlook(day, price)[None]
        buses = self.setup.buses_of(price.name)
        by_bus = [real_time_prices(self.setup, self.prices[day], bus).T for bus in buses]
        return np.asarray(np.mean(by_bus, axis=0))


def _prices_in(contracts: Sequence[StatedContract]) -> set[Reading]:
    return {one for contract in contracts for one in contract.readings.values() if one.is_price}

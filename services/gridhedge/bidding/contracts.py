"""What a plant's contracts add to the worth of its output, as seen on the morning before."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from gridhedge_contracts.messages.forecasting import PricesForecasted
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, Step
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import DECIMALS, Floats, means
from gridhedge_shared.operation.asks import asking_price, earned_per_mwh, within_limits
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.risk.exposure import real_time_prices
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class ContractOutlook:
    setup: Setup
    day: date
    prices: PricesForecasted | None
    month_so_far: Mapping[str, float]
    """By contract, the mean price of the latest settled day's month, or its year."""

    @cached_property
    def month_price(self) -> dict[str, float]:
        """By contract, the mean price to expect: that so far, or else the day's outlook."""
        expected = {
            cfd.name: round(float(self._outlook(cfd.average.price.name).mean()), DECIMALS)
            for cfd in self._cfds
            if cfd.average and self.prices
        }
        known = self.month_so_far
        return expected | {cfd.name: known[cfd.name] for cfd in self._cfds if cfd.name in known}

    def priced(self, unit: RenewableUnit, offer: Offer) -> Offer:
        """The offer, at the price at which one more MWh stops paying."""
        if unit.offer_price is None and unit.name not in self.setup.output_contracts:
            return offer
        grid = replace(self._grid, count=len(offer.max_mw))
        expected = {
            price: np.resize(self._outlook(price.name), grid.count)
            for cfd in self.setup.output_contracts.get(unit.name, ())
            for price in cfd.readings.values()
            if self.prices and price.is_price
        }
        known = Paths(grid, self.setup.market.peak, expected)
        asked = asking_price(
            unit, self.setup.stated_contracts, "day_ahead", known, self.month_price
        )
        if asked is None:
            return offer
        mean = means(within_limits(asked[: self._grid.count], self.setup.market))
        steps = (Step(up_to_mw=unit.max_mw, price=round(float(mean), DECIMALS)),)
        costs = offer.costs.model_copy(update={"steps": steps})
        return offer.model_copy(update={"price": tuple(asked.tolist()), "costs": costs})

    def support(self, plant: str) -> Floats | float:
        """What they pay for each MWh delivered [hour, scenario]."""
        cfds = [
            c
            for c in self.setup.output_contracts.get(plant, ())
            if c.changes_offers_of("real_time")
        ]
        if not cfds:
            return 0
        prices = {cfd.readings["bus"]: self._scenarios(cfd.readings["bus"]) for cfd in cfds}
        paths = Paths(self._grid, self.setup.market.peak, prices)
        return np.atleast_2d(earned_per_mwh(cfds, paths, self.month_price)).T

    @cached_property
    def _grid(self) -> TimeGrid:
        return TimeGrid.of_products(self.setup, self.day)

    @property
    def _cfds(self) -> list[StatedContract]:
        return [cfd for cfds in self.setup.output_contracts.values() for cfd in cfds]

    def _outlook(self, place: str) -> Floats:
        assert self.prices is not None
        return np.asarray(np.mean([self.prices.price[b] for b in self.setup.buses_of(place)], 0))

    def _scenarios(self, reading: Reading) -> Floats:
        """[scenario, hour]"""
        assert self.prices is not None
        if reading.kind == "day_ahead":
            return self._outlook(reading.name)[None]
        buses = self.setup.buses_of(reading.name)
        by_bus = [real_time_prices(self.setup, self.prices, bus).T for bus in buses]
        return np.asarray(np.mean(by_bus, axis=0))

"""What a backtest's store knows of its day, once the day-ahead market has cleared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.real_time.store_policy import StoreOutlook
from gridhedge_contracts.base import Profile
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import Offer, Schedule
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats
from gridhedge_shared.revenue.imbalance import DeviationPrices, expected_imbalance_prices
from gridhedge_shared.risk.sampling import even_levels
from gridhedge_shared.risk.spreads import imbalance_gaps, ramped
from gridhedge_shared.time.gate import on_day

_PLANT_SCENARIOS = 5


@dataclass(frozen=True)
class KnownAhead:
    """All that is known of some days before they are delivered."""

    setup: Setup
    submitted: OffersSubmitted
    cleared: DayAheadCleared
    forecast: DayForecasted
    prices: Mapping[date, PriceForecast]

    def outlook(self, store: StorageUnit, day: date) -> StoreOutlook:
        """What a store knows on one of the days."""
        when = self.cleared, day, self.setup.time_zone
        offer = on_day(self.submitted.offers[store.name], *when)
        schedule = on_day(self.cleared.schedule, *when)
        scenarios_mw = on_day(self.forecast.scenarios_mw, *when)
        return _StoreDay(self.setup, offer, schedule, scenarios_mw, self.prices[day]).outlook(store)


@dataclass(frozen=True)
class _StoreDay:
    setup: Setup
    offer: Offer
    schedule: Schedule
    scenarios_mw: Mapping[str, Sequence[Profile]]
    prices: PriceForecast

    def outlook(self, store: StorageUnit) -> StoreOutlook:
        """The prices per MWh that a store may meet in each state of the chain, and its limits.

            price = reference + (level + |reference|) / 2 × the state's spread

        The next morning is expected to lie halfway between this one and the last week's.
        """
        setup, offer, chain = self.setup, self.offer, self.prices.recorded.chains.get(store.bus)
        today = self._reference(store.bus)
        tomorrow = (today + chain.usual_price) / 2 if chain else today
        reference = self._by_interval(today, tomorrow)
        per_day, count = 24 * 60 // setup.interval_minutes, len(reference)
        midnight = len(today) * setup.market.day_ahead_minutes // setup.interval_minutes
        price, moves = reference[:, None], np.ones((count, 1, 1))
        if chain:
            steps, hours = midnight // len(today), setup.interval_minutes / 60
            both_days = np.concatenate([ramped(x, steps, hours) for x in (today, tomorrow)])
            price = both_days[:count, None]
            price = price + (chain.level + np.abs(price)) / 2 * chain.spread
            slot = np.minimum(np.arange(1, count + 1) % midnight, per_day - 1)
            moves = np.array(chain.moves)[slot * len(chain.moves) // per_day]
        portfolio = setup.portfolio_of(store.name)
        plants, awards = portfolio.units if portfolio else (), self.schedule.output_mw
        plants_mw = np.zeros((len(today), 1))
        if plants:
            total_mw = np.sum([self.scenarios_mw[name] for name in plants], axis=0)
            plants_mw = np.quantile(total_mw, even_levels(_PLANT_SCENARIOS), axis=1).T
        plants_award_mw = sum((np.array(awards[name]) for name in plants), 0 * today)
        return StoreOutlook(
            hours=setup.interval_minutes / 60,
            midnight=midnight,
            price=price,
            moves=moves,
            closing_price=max(float(np.median(tomorrow)) - store.price, 0),
            prices_at=lambda at, price: self._deviation_prices(store, reference[at], price),
            award_mw=self._by_interval(awards[store.name]),
            most_mw=self._by_interval(offer.max_mw),
            most_charge_mw=self._by_interval(offer.max_charge_mw or offer.max_mw),
            least_mwh=offer.held_mwh,
            most_mwh=store.capacity_mwh - offer.free_mwh,
            plants_mw=self._by_interval(plants_mw),
            plants_award_mw=self._by_interval(plants_award_mw),
            connection_mw=(portfolio and portfolio.connection_mw) or np.inf,
        )

    def _reference(self, bus: str) -> Floats:
        """The day-ahead prices, or their forecast where they would be foresight."""
        setup, chain = self.setup, self.prices.recorded.chains.get(bus)
        if chain and bus in setup.real_time_places:
            return np.array(chain.usual_price)
        is_known = chain and setup.market.delay_hours.day_ahead is None
        return np.array((self.schedule.lmp if is_known else self.prices.price)[bus])

    def _by_interval(self, today: ArrayLike, tomorrow: ArrayLike | None = None) -> Floats:
        """From products, with the first half of the next day, which by default is the same."""
        first, second = np.asarray(today), np.asarray(today if tomorrow is None else tomorrow)
        steps = self.setup.market.day_ahead_minutes // self.setup.interval_minutes
        return np.concatenate([first, second[: len(second) // 2]]).repeat(steps, axis=0)

    def _deviation_prices(
        self, store: StorageUnit, reference: float, price: Floats
    ) -> DeviationPrices:
        setup, paid, earned = self.setup, price, price
        if store.bus in setup.real_time_places:
            return DeviationPrices(paid, earned)
        outlook = self.prices.recorded.imbalances.get(store.bus)
        if outlook and store.bus in setup.two_price_places:
            spread = price - reference
            usual = np.clip(spread, outlook.outcomes[0], outlook.outcomes[-1])
            if store.bus not in self.prices.recorded.chains:
                gaps = (outlook.shortfall, outlook.surplus)
                paid, earned = (price + np.mean(gap) for gap in gaps)
            else:
                paid, earned = (price - usual + gap for gap in imbalance_gaps(outlook, spread))
        elif setup.portfolio_of(store.name):
            paid, earned = expected_imbalance_prices(setup.market.imbalance, reference, price)
        return DeviationPrices(paid, earned, setup.impact_per_mw)

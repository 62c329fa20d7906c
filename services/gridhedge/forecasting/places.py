"""The forecasts of one of a backtest's places, from its published prices."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np

from gridhedge.forecasting.day_ahead_prices.forecaster import PriceForecaster
from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge.forecasting.published import Published
from gridhedge.forecasting.spreads import by_product, imbalance_outlook
from gridhedge_contracts.messages.forecasting import LEVELS
from gridhedge_contracts.messages.inputs import SpanKind
from gridhedge_contracts.results.forecasts import DayAheadOutlook, ImbalanceOutlook
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.risk.sampling import even_levels
from gridhedge_shared.time.grid import TimeGrid

SCORED_DAYS = 28
_using_forecasters = Lock()


@lru_cache(maxsize=32)
def _forecaster(run: str, place: str, rules: ForecastRules) -> PriceForecaster:  # noqa: ARG001
    """A run's history only grows, so its fits and past forecasts stand from day to day."""
    return PriceForecaster(rules)


@dataclass(frozen=True)
class DayAhead:
    """Arrays are by the clock's slots."""

    outlook: DayAheadOutlook | None
    """None at a place that has no day-ahead price, whose usual real-time price stands in."""
    median: Floats
    mean: Floats
    past_medians: Floats
    """For the last `SCORED_DAYS` of real time's tables."""


@dataclass(frozen=True)
class Place:
    name: str
    known: Published
    products: TimeGrid
    run: str

    def day_ahead(self) -> DayAhead:
        known, rules = self.known, self.known.setup.forecasting
        if not self._has_day_ahead:
            usual = np.nan_to_num(self._usual[-1], nan=rules.fallback_price or 0)
            return DayAhead(None, usual, usual, self._usual[:-1][-SCORED_DAYS:])
        history, levels = self._history, np.append(LEVELS, even_levels(50))
        with _using_forecasters:
            forecaster = _forecaster(self.run, self.name, rules)
            quantiles = forecaster.quantiles(history, known.today, levels)
            scored = np.arange(known.today)[known.delivered][-SCORED_DAYS:]
            past_medians = forecaster.points(history, scored)
            is_learned = forecaster.has_learned(history, known.today)
        quantiles = np.nan_to_num(quantiles, nan=rules.fallback_price or 0)
        outlook = DayAheadOutlook(
            model="learned" if is_learned else "recent_mean",
            deciles=published(quantiles[: len(LEVELS), self.products.slot_of_day], 4).tolist(),
        )
        median, mean = quantiles[LEVELS.index(0.5)], quantiles[len(LEVELS) :].mean(axis=0)
        return DayAhead(outlook, median, mean if is_learned else median, past_medians)

    @cached_property
    def real_time(self) -> Floats:
        """The real-time price by product. Where none is recorded, it is the day-ahead price."""
        recorded = self.known.prices(self.name, "real_time")
        return self._reference if recorded is None else by_product(recorded, self._slots)

    @cached_property
    def imbalances(self) -> ImbalanceOutlook | None:
        known = self.known
        kinds: tuple[SpanKind, ...] = ("real_time", "shortfall", "surplus")
        real_time, shortfall, surplus = (known.prices(self.name, kind) for kind in kinds)
        if not self._has_day_ahead or (real_time is shortfall is surplus is None):
            return None
        shortfall_gap, surplus_gap = (
            (self.real_time if one is None else by_product(one, self._slots)) - self._reference
            for one in (shortfall, surplus)
        )
        mid = (shortfall_gap + surplus_gap) / 2
        spread = mid if real_time is None else self.real_time - self._reference
        lag_days, count = known.today + 1 - known.delivered.stop, known.setup.forecasting.scenarios
        gaps = shortfall_gap, surplus_gap
        return imbalance_outlook(spread, gaps, lag_days, self.products.slot_of_day, count)

    @property
    def _has_day_ahead(self) -> bool:
        return self.name not in self.known.setup.real_time_places

    @property
    def _slots(self) -> int:
        return 24 * self.known.setup.market.products_per_hour

    @cached_property
    def _history(self) -> PriceHistory:
        return self.known.history(self.name)

    @cached_property
    def _usual(self) -> Floats:
        return self.known.usual_real_time(self.name)

    @cached_property
    def _reference(self) -> Floats:
        """What real time's prices are measured from, on the days of its tables."""
        if self._has_day_ahead:
            return self._history.price[self.known.delivered]
        return self._usual[:-1]

"""All of a backtest's prices that have been published by a day's gate."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge_contracts.base import Packed
from gridhedge_contracts.messages.price_history import PriceSpan, SpanKind
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, block_means, known_median, unpacked

_USUAL_DAYS = 14


@dataclass(frozen=True)
class Published:
    """Tables are [day, slot]. Those of real time all cover the same days, up to its latest."""

    setup: Setup
    day: date
    day_ahead: Sequence[PriceSpan]
    real_time: Sequence[PriceSpan]
    drivers: PriceSpan | None

    @property
    def today(self) -> int:
        """The day's number in `history`."""
        return (self.day - self.day_ahead[0].first_day).days

    @property
    def delivered(self) -> slice:
        """The rows of `history` that real time's tables cover."""
        first = (self.real_time[0].first_day - self.day_ahead[0].first_day).days
        return slice(first, first + len(self.net_load_miss_mw))

    @property
    def net_load_miss_mw(self) -> Floats:
        return _joined([span.net_load_miss_mw for span in self.real_time])

    def history(self, place: str) -> PriceHistory:
        def padded(table: Floats) -> Floats:
            unknown = np.full((self.today + 1 - len(table), *table.shape[1:]), np.nan)
            return np.concatenate([table, unknown])

        spans = [span.places[place] for span in self.day_ahead]
        drivers = np.empty((self.today + 1, 0, 24))
        if self.drivers and place in self.drivers.places:
            drivers = padded(_joined([span["drivers"] for span in spans]))
            drivers[-1:] = unpacked(self.drivers.places[place]["drivers"])
        price = padded(_joined([span["day_ahead"] for span in spans]))
        first_day = self.day_ahead[0].first_day
        return PriceHistory(first_day, price, drivers, self.setup.market.lags.day_ahead)

    def prices(self, place: str, kind: SpanKind) -> Floats | None:
        """Of real time, if the place has that kind."""
        if kind not in self.setup.recorded_kinds[place]:
            return None
        return _joined([span.places[place][kind] for span in self.real_time])

    def usual_real_time(self, place: str) -> Floats:
        """By product, the median of the last fortnight that was known at each day's gate.

        There is a row for each day of real time's tables, and then one for this day.
        """
        prices = self.prices(place, "real_time")
        assert prices is not None
        by_product = block_means(
            prices, prices.shape[1] // 24 // self.setup.market.products_per_hour
        )
        lag_days = self.today + 1 - self.delivered.stop
        history = PriceHistory(self.day, by_product, np.empty(0), lag_days)
        days = np.append(np.arange(len(prices)), len(prices) - 1 + lag_days)
        usual = known_median(history.latest(by_product, days, _USUAL_DAYS).swapaxes(1, 2))
        return history.or_last_known(usual, days)


def _joined(arrays: Sequence[Packed | None]) -> Floats:
    return np.concatenate([unpacked(array) for array in arrays if array])

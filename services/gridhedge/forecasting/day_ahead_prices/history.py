"""One place's day-ahead prices and their drivers, by day and by the local clock."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices, block_means, known_mean


@dataclass(frozen=True)
class PriceHistory:
    """Days are counted from `first_day`. NaN marks a gap, or what is not yet published."""

    first_day: date
    price: Floats
    """Prices per MWh [day, slot]."""
    drivers: Floats
    """Forecasts that bear on the price, such as of load and wind [day, driver, hour]."""
    lag_days: int = 1
    """At the gate of day t, the latest prices are those of day t − lag_days."""

    @property
    def slots_per_hour(self) -> int:
        return int(self.price.shape[1]) // 24

    @cached_property
    def hourly(self) -> Floats:
        return block_means(self.price, self.slots_per_hour)

    @cached_property
    def hourly_filled(self) -> Floats:
        return _carried_forward(self.hourly)

    @cached_property
    def drivers_filled(self) -> Floats:
        return _carried_forward(self.drivers)

    @cached_property
    def is_whole(self) -> Flags:
        """The days that have every price and driver."""
        has_drivers = np.isfinite(self.drivers).all(axis=(1, 2))
        return np.asarray(np.isfinite(self.price).all(axis=1) & has_drivers)

    def latest(self, table: Floats, days: Indices, count: int) -> Floats:
        """The last `count` published rows at each day's gate [day, newest first, ...].

        Rows from before the first day are NaN.
        """
        rows = days[:, None] - self.lag_days - np.arange(count)
        taken = table[np.maximum(rows, 0)]
        taken[rows < 0] = np.nan
        return np.asarray(taken)

    def recent_mean(self, days: Indices, count: int = 7) -> Floats:
        """Half the last whole day's prices, and half the mean of the last `count` [day, slot].

        If none of those is whole, it is the last prices that are known.
        """
        recent = self.latest(self.price, days, count)
        recent[np.isnan(recent).any(axis=2)] = np.nan
        newest = np.isfinite(recent[:, :, 0]).argmax(axis=1)
        mean = (recent[np.arange(len(days)), newest] + known_mean(recent, 1)) / 2
        return self.or_last_known(mean, days)

    def or_last_known(self, prices: Floats, days: Indices) -> Floats:
        """Prices [day, slot], in which a blank takes the last one published by that day's gate."""
        if not np.isnan(prices).any():
            return prices
        return np.where(np.isnan(prices), self.latest(self._price_filled, days, 1)[:, 0], prices)

    @cached_property
    def _price_filled(self) -> Floats:
        return _carried_forward(self.price)


def _carried_forward(table: Floats) -> Floats:
    """A gap takes the value of the same hour on the last day that had one."""
    day = np.arange(len(table)).reshape(-1, *[1] * (table.ndim - 1))
    source = np.maximum.accumulate(day * np.isfinite(table), axis=0)
    return np.take_along_axis(table, source, axis=0)

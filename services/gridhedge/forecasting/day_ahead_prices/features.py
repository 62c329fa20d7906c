"""What is known at the gate that bears on each hour's price.

Prices are measured from their recent level, and squeezed so that a spike counts for little
(Uniejewski, Weron and Ziel, 2018):

    z = asinh((price − level) / scale)

The level is the last week's median, and the scale twice the median change from day to day.
"""

from functools import cached_property

import numpy as np

from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge_shared.arrays import Floats, Indices, known_mean, known_median

_LEAST_SCALE, _LEAST_SCALE_SHARE = 0.01, 0.02
_REACH = 2
"""How far, in z, a forecast may lie beyond the last week's prices."""
_MONDAY_AND_WEEKEND = [0, 5, 6]
_HOURS = np.arange(24)


class PriceFeatures:
    """The models' inputs for some days. Arrays are [day, hour] unless they say otherwise."""

    def __init__(
        self, history: PriceHistory, days: Indices, scale_days: int, driver_norms: Floats
    ) -> None:
        """`driver_norms` holds a row of the drivers' means, and one of their deviations."""
        self._history, self._days, prices = history, days, history.hourly_filled
        changes = np.abs(np.diff(history.hourly, axis=0, prepend=np.nan)).mean(axis=1)
        month = history.latest(prices, days, 28)
        self._level = known_median(month[:, :7].mean(axis=2))[:, None]
        scale = 2 * known_median(history.latest(changes, days, scale_days))[:, None]
        self._scale = np.fmax(scale, _LEAST_SCALE + _LEAST_SCALE_SHARE * np.abs(self._level))
        self._recent = self._squeezed(month[:, :7].swapaxes(0, 1))
        self._week, self._month = self._recent.mean(axis=0), self._squeezed(known_mean(month, 1))
        self._week_before = np.maximum(days - 7 * -(-history.lag_days // 7), 0)
        two_weeks_before = np.maximum(self._week_before - 7, 0)
        self._same_weekday = self._squeezed(prices[[self._week_before, two_weeks_before]])
        self._weekday = (history.first_day.weekday() + days) % 7
        self._start = (self._recent[0] + self._week) / 2
        self._norms = driver_norms

    @property
    def target(self) -> Floats:
        """What the models learn: the prices, less the recent mean."""
        return np.asarray(self._squeezed(self._history.hourly[self._days]) - self._start)

    def prices(self, target: Floats) -> Floats:
        """The prices per MWh that a forecast of the target stands for."""
        low, high = (edge(self._recent, axis=(0, 2))[:, None] for edge in (np.min, np.max))
        z = np.clip(target + self._start, low - _REACH, high + _REACH)
        return np.asarray(self._level + self._scale * np.sinh(z))

    def by_hour(self) -> Floats:
        """Features [day, hour, feature] for a regression of each hour on its own."""
        is_day = np.eye(7)[self._weekday][:, None].repeat(24, axis=1)
        special = is_day[:, :, _MONDAY_AND_WEEKEND]
        crossed = [special * z[:, :, None] for z in (self._recent[0] - self._week, self._week)]
        return np.concatenate([self._common, 2 * is_day, *crossed], axis=2)

    def by_day(self) -> Floats:
        """Features [day, 1, feature] for a regression of every hour on all hours."""
        prices = [self._recent[0], self._recent[1] / 2, self._same_weekday[0] / 2, self._week]
        drivers = [table for now, last, _, week, _ in self._drivers for table in (now, last, week)]
        tables = [*prices, 0.7 * self._month, *drivers, 2 * np.eye(7)[self._weekday]]
        return np.hstack(tables)[:, None]

    def for_trees(self) -> Floats:
        """Features [day and hour, feature] for one model of all hours."""
        last, news = self._recent[0], self._recent[0] - self._week
        more = _HOURS, self._weekday[:, None], self._level / self._scale, news, news[:, [23]]
        columns = np.stack(np.broadcast_arrays(*more, last - self._recent[1]), axis=2)
        return np.concatenate([self._common, columns], axis=2).reshape(24 * len(self._days), -1)

    @cached_property
    def _common(self) -> Floats:
        """A column of one value stands for the whole day."""
        last = self._recent[0]
        columns = [*self._recent[:3], *self._same_weekday, self._week, self._month]
        columns += [_shifted(last, 1), _shifted(last, -1), *(last[:, [h]] for h in (20, 22, 23))]
        columns += [last.min(axis=1)[:, None], last.max(axis=1)[:, None]]
        columns += map(_day_mean, (last, self._recent[1], self._same_weekday[0]))
        columns += [self._recent[1][:, [23]], self._week[:, [23]]]
        for now, before, weekday, week, level in self._drivers:
            columns += [now, level, now - before, now - weekday, now - week, now - before[:, [23]]]
            columns += [_day_mean(now), _day_mean(now - before), now - _day_mean(now)]
            columns.append(_shifted(now, 1) - _shifted(now, -1))
        return np.stack(np.broadcast_arrays(*columns), axis=2)

    @cached_property
    def _drivers(self) -> list[tuple[Floats, ...]]:
        """For each: today's, the last day's, the same weekday's and the last week's values, all
        less that week's mean, and then today's as they are."""
        mean, deviation = self._norms[:, :, None]
        table = (self._history.drivers_filled - mean) / deviation
        now, recent = table[self._days], self._history.latest(table, self._days, 7)
        week = recent.mean(axis=1)
        usual = week.mean(axis=2, keepdims=True)
        tables = [one - usual for one in (now, recent[:, 0], table[self._week_before], week)]
        return [tuple(one[:, at] for one in (*tables, now)) for at in range(len(mean))]

    def _squeezed(self, prices: Floats) -> Floats:
        return np.asarray(np.arcsinh((prices - self._level) / self._scale))


def _shifted(table: Floats, hours: int) -> Floats:
    return table[:, np.clip(_HOURS + hours, 0, 23)]


def _day_mean(table: Floats) -> Floats:
    return np.asarray(table.mean(axis=1, keepdims=True))

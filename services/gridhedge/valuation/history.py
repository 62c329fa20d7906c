"""History, laid out by day, with its price level, its seasons and its extreme events."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.horizon import season_of, seasons_apart
from gridhedge_contracts.messages.valuation import RecordedHistory
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Flags, Floats, Indices, unpacked
from gridhedge_shared.time.grid import TimeGrid

_LEAST_LEVEL = 0.25
"""Of its usual value, so that a spell of prices near zero is not magnified."""
_SEASONS, _MOST_WINDINESS = 366, 5
_SEASON_DAYS = 25
"""The standard deviation of the weights in a season's mean."""
_EXTREME_LEVELS, _EVENT_DAYS, _LULL_DAYS = 5, 30, 2
"""An event is a spell of days at five times the level, which adds a month's worth of prices."""


class ExtremeEvent(NamedTuple):
    span: DayRange
    excess: float
    """What a MW earned above the level, where that was most."""


def day_numbers(grid: TimeGrid) -> Indices:
    return np.asarray(grid.day - grid.day[0], np.intp)


class DailyHistory:
    """Tables are [day, place on a 24-hour clock]. Equal readings share one array.

    `values` and `played` have a first axis more, for history and then each replay.
    """

    LEVEL_DAYS = 61
    """The level is the median of this many days' mean absolute prices."""

    def __init__(self, history: RecordedHistory) -> None:
        self.history = history
        self.grid = TimeGrid.of_days(
            history.first_day, history.last_day, history.time_zone, history.minutes
        )
        self.days = np.datetime64(history.first_day) + np.arange(history.days)
        self.season = season_of(self.days)
        arrays = {values: unpacked(values) for _, values in history.readings}
        self.values = {reading: arrays[values] for reading, values in history.readings}
        day = day_numbers(self.grid)
        self.is_known: Flags = np.ones(len(self.days), dtype=bool)
        for values in arrays.values():
            self.is_known[day[np.isnan(values).any(axis=0)]] = False
        # The hour that the clocks skip repeats the interval before it.
        interval = np.zeros((len(self.days), 24 * 60 // history.minutes), dtype=np.intp)
        interval[day, self.grid.slot_of_day] = np.arange(self.grid.count)
        interval = np.maximum.accumulate(interval.ravel()).reshape(interval.shape)
        tables = {key: np.nan_to_num(x[:, interval]) for key, x in arrays.items()}
        self.played = {reading: tables[values] for reading, values in history.readings}
        self.tables: dict[Reading, Floats] = {key: own[0] for key, own in self.played.items()}

    @property
    def prices(self) -> Floats:
        return self.tables[self.history.benchmark]

    @cached_property
    def output_mw(self) -> Floats:
        """The output of all the plants together."""
        plants = (self.tables[Reading("metered", name)] for name in self.history.plants)
        return sum(plants, np.zeros(self.prices.shape))

    @cached_property
    def relative_output(self) -> Floats:
        """The plants' output over its seasonal mean."""
        return np.asarray(self.output_mw / self.usual(self.output_mw)[self.season, None])

    @cached_property
    def windiness(self) -> Floats:
        """Output above the season's mean, with no unit.

            windiness = a / mean(a²),  where a = output / its seasonal mean − 1

        So multiplying prices by 1 − tilt × windiness lowers the capture rate by about the tilt.
        """
        above = self.relative_output - 1
        variance = self.by_season(above**2)[self.season, None]
        scaled = above / np.where(variance > 1e-6, variance, np.inf)
        return np.asarray(np.clip(scaled, -_MOST_WINDINESS, _MOST_WINDINESS))

    @cached_property
    def level(self) -> Floats:
        """The benchmark's price level for each day, per MWh. It is above zero.

        level[d] = the median, over days d − 30 to d + 30, of the day's mean |price|
        """
        return self._level_of(np.abs(self.prices).mean(axis=1))

    @cached_property
    def events(self) -> list[ExtremeEvent]:
        """The spells of days above five times the level, the largest first, for which

        Σ (the day's mean |price| / level − 1) > 30 days
        """
        excess = np.zeros(len(self.days))
        is_extreme = np.zeros(len(self.days), dtype=bool)
        for table in (table for reading, table in self.tables.items() if reading.is_price):
            size = np.abs(table).mean(axis=1) * self.is_known
            level = self._level_of(size)
            level = np.maximum(level, np.median(level))
            for days in _spells(size > _EXTREME_LEVELS * level):
                if np.sum(size[days] / level[days] - 1) > _EVENT_DAYS:
                    is_extreme[days] = True
            excess = np.maximum(excess, 24 * (size - level))
        events = [ExtremeEvent(self.span(days), excess[days].sum()) for days in _spells(is_extreme)]
        return sorted(events, key=lambda event: -event.excess)

    @cached_property
    def is_ordinary(self) -> Flags:
        """The days that are whole, and in no event."""
        is_ordinary = self.is_known.copy()
        for event in self.events:
            is_ordinary[self.rows(event.span)] = False
        return is_ordinary

    @property
    def years(self) -> float:
        return float(self.is_known.sum()) / 365

    def span(self, rows: Indices) -> DayRange:
        return DayRange(first_day=self.days[rows[0]].item(), last_day=self.days[rows[-1]].item())

    def rows(self, span: DayRange) -> Indices:
        return (span.first_day - self.history.first_day).days + np.arange(span.days)

    def by_season(self, table: Floats) -> Floats:
        """For each day of the year, the mean of ordinary days, in the table's own unit.

        A day that lies n days away in the calendar has the weight exp(−½ × (n / 25)²).
        """
        return np.asarray(self._season_weights @ table[self.is_ordinary].mean(axis=1))

    def usual(self, table: Floats) -> Floats:
        """`by_season` for an output or a load, kept clear of zero so that it can divide."""
        means = self.by_season(table)
        return np.maximum(means, means.max() / 20 or 1)

    @cached_property
    def _season_weights(self) -> Floats:
        apart = seasons_apart(np.arange(_SEASONS)[:, None], self.season[self.is_ordinary])
        weights = np.exp(-((apart / _SEASON_DAYS) ** 2) / 2)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def _level_of(self, size: Floats) -> Floats:
        known = np.flatnonzero(self.is_known)
        reach = self.LEVEL_DAYS // 2
        edges = np.searchsorted(known, [known - reach, known + reach + 1]).T.tolist()
        medians = [np.median(size[known[first:end]]) for first, end in edges]
        level = np.interp(np.arange(len(size)), known, medians)
        return np.maximum(level, _LEAST_LEVEL * (np.median(medians) or size.mean() or 1))


def _spells(flags: Flags) -> Iterator[Indices]:
    """Each run of flagged days, with any short lull in it."""
    flagged = np.flatnonzero(flags)
    for days in np.split(flagged, np.flatnonzero(np.diff(flagged) > _LULL_DAYS + 1) + 1):
        if len(days):
            yield np.arange(days[0], days[-1] + 1)

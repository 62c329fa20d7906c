"""History, laid out by day, with its price level and its extreme events."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.horizon import season_of
from gridhedge.valuation.seasons import SomeDays
from gridhedge_contracts.messages.valuation import RecordedHistory
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Flags, Floats, Indices, packed, unpacked
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid

_LEAST_LEVEL = 0.25
"""Of its usual value, so that a spell of prices near zero is not magnified."""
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
    RECENT_DAYS = 1096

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
        self._levels: dict[Reading, Floats] = {}

    @property
    def prices(self) -> Floats:
        return self.tables[self.history.benchmark]

    def output_mw(self, plants: Iterable[str]) -> Floats:
        """The output of some plants together."""
        outputs = (self.tables[Reading(self.history.unstopped, name)] for name in plants)
        return sum(outputs, np.zeros(self.prices.shape))

    @property
    def level(self) -> Floats:
        return self.level_of(self.history.benchmark)

    def level_of(self, price: Reading) -> Floats:
        """A price's level for each day, per MWh. It is above zero.

        level[d] = the median, over days d − 30 to d + 30, of the day's mean |price|
        """
        if self.history.runs and price not in self._levels:
            # With one level for all, runs keep their prices relative to each other.
            level = np.abs(self.tables[price][self.is_known]).mean() or 1
            self._levels[price] = np.full(len(self.days), level)
        if price not in self._levels:
            self._levels[price] = self._median_around(np.abs(self.tables[price]).mean(axis=1))
        return self._levels[price]

    @cached_property
    def events(self) -> list[ExtremeEvent]:
        """The spells of days above five times the level, the largest first, for which

        Σ (the day's mean |price| / level − 1) > 30 days

        Runs by year have none: each is a sample of its year, with all that is in it.
        """
        if self.history.runs:
            return []
        excess = np.zeros(len(self.days))
        is_extreme = np.zeros(len(self.days), dtype=bool)
        for table in (table for reading, table in self.tables.items() if reading.is_price):
            size = np.abs(table).mean(axis=1) * self.is_known
            level = self._median_around(size)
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

    @cached_property
    def ordinary(self) -> SomeDays:
        return SomeDays(np.flatnonzero(self.is_ordinary), self.season)

    @cached_property
    def recent(self) -> SomeDays:
        """The ordinary days of the last three years. Only they give prices their shape."""
        if self.history.runs:
            return self.ordinary
        first = np.flatnonzero(self.is_known)[-self.RECENT_DAYS :][0]
        return SomeDays(self.ordinary.rows[self.ordinary.rows >= first], self.season)

    @property
    def middle(self) -> date:
        """The middle of the recent days, or of the first year that has runs."""
        if self.history.runs:
            return date(self.history.runs[0].year, 7, 2)
        return self.history.first_day + int(self.recent.rows.mean().round()) * DAY

    @property
    def years(self) -> float:
        return float(self.is_known.sum()) / 365

    @cached_property
    def rows_by_year(self) -> dict[int, Indices]:
        """The whole days of each year's runs."""
        found = dict[int, Indices]()
        for run in self.history.runs:
            rows = self.rows(run)[self.is_known[self.rows(run)]]
            found[run.year] = np.append(found.get(run.year, rows[:0]), rows)
        return found

    @cached_property
    def one_market(self) -> "DailyHistory":
        """What variation is measured on. Of runs by year, it is the year with the most days."""
        if not self.history.runs:
            return self
        is_kept = np.isin(day_numbers(self.grid), max(self.rows_by_year.values(), key=len))
        readings = ((key, packed(np.where(is_kept, x, np.nan))) for key, x in self.values.items())
        return DailyHistory(self.history.changed(readings=tuple(readings), runs=()))

    def as_played(self, day: date) -> date:
        """The date that a day of history had in its own run."""
        own = (x for x in self.history.runs if x.first_day <= day <= x.last_day)
        return next((run.played_from + (day - run.first_day) for run in own), day)

    def span(self, rows: Indices) -> DayRange:
        return DayRange(first_day=self.days[rows[0]].item(), last_day=self.days[rows[-1]].item())

    def rows(self, span: DayRange) -> Indices:
        return (span.first_day - self.history.first_day).days + np.arange(span.days)

    def _median_around(self, size: Floats) -> Floats:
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

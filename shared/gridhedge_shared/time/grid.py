"""Consecutive intervals, and where each falls on the local clock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.time.days import DAY, day_start, hours_between, hours_in

_THURSDAY = 3
"""The weekday of 1 January 1970, from which NumPy counts."""


@dataclass(frozen=True)
class TimeGrid:
    """`count` intervals of equal length from `start`. Every array is [interval].

    An interval belongs to the local hour, day and month in which it starts.
    """

    start: datetime
    minutes: int
    count: int
    time_zone: str
    left_out: frozenset[date] = frozenset()
    """Market days that count for nothing. Their intervals keep their places in every array."""

    @classmethod
    def of_days(cls, first_day: date, last_day: date, time_zone: str, minutes: int = 60) -> Self:
        """Whole market days, both ends included."""
        count = hours_between(first_day, last_day, time_zone) * 60 // minutes
        return cls(day_start(first_day, time_zone), minutes, count, time_zone)

    @classmethod
    def of_products(cls, setup: Setup, day: date, last_day: date | None = None) -> Self:
        """The day-ahead products of a day, or of those up to `last_day`."""
        return cls.of_days(day, last_day or day, setup.time_zone, setup.market.day_ahead_minutes)

    def without(self, days: frozenset[date]) -> Self:
        return replace(self, left_out=days) if days else self

    @cached_property
    def is_played(self) -> Flags:
        """The intervals that are not left out."""
        if not self.left_out:
            return np.ones(self.count, dtype=bool)
        return ~np.isin(self.day, np.array(list(self.left_out), "datetime64[D]"))

    @property
    def hours(self) -> float:
        return self.minutes / 60

    def moment(self, interval: int) -> datetime:
        return self.start + timedelta(minutes=self.minutes * interval)

    @cached_property
    def clock(self) -> NDArray[np.datetime64]:
        zone, first = ZoneInfo(self.time_zone), int(self.start.timestamp())
        seconds = first + 60 * self.minutes * np.arange(self.count)

        def offsets(begin: int, end: int) -> list[int]:
            """For these hours, both included. No clock changes twice within a day."""
            early, late = (_utc_offset(first + 3600 * hour, zone) for hour in (begin, end))
            if early == late and end - begin <= 24:
                return [early] * (end - begin + 1)
            middle = (begin + end) // 2
            return offsets(begin, middle) + offsets(middle + 1, end)

        # A market day is whole hours long, so the clock changes only between its hours.
        hour = self.minutes * np.arange(self.count) // 60
        offset = np.array(offsets(0, int(hour.max(initial=0))))[hour]
        return np.asarray(seconds + offset).astype("datetime64[s]")

    @cached_property
    def day(self) -> NDArray[np.datetime64]:
        return self.clock.astype("datetime64[D]")

    @cached_property
    def month(self) -> NDArray[np.datetime64]:
        return self.clock.astype("datetime64[M]")

    @cached_property
    def year(self) -> Indices:
        return self.month.astype(np.intp) // 12 + 1970

    @cached_property
    def month_of_year(self) -> Indices:
        """January is 0."""
        return self.month.astype(np.intp) % 12

    @cached_property
    def hour_of_day(self) -> Indices:
        return (self.clock - self.day).astype(np.intp) // 3600

    @cached_property
    def slot_of_day(self) -> Indices:
        """Each interval's place among those of a day of 24 hours, by the clock."""
        return (self.clock - self.day).astype(np.intp) // (60 * self.minutes)

    def by_clock(self, values: Floats) -> Floats:
        """As a table [day, slot]. A repeated slot is a mean, and a skipped one copies the last."""
        slots, row = 24 * 60 // self.minutes, (self.day - self.day[0]).astype(np.intp)
        cell, size = row * slots + self.slot_of_day, (row[-1] + 1) * slots
        counts = np.bincount(cell, minlength=size)
        means = np.bincount(cell, values, size) / np.where(counts, counts, np.nan)
        is_kept = (counts > 0) | (np.arange(size) > cell[-1])
        last_kept = np.maximum.accumulate(np.arange(size) * is_kept)
        return np.asarray(means[last_kept].reshape(-1, slots))

    def by_slot(self, values: Floats) -> Floats:
        """Whole days [..., interval] as a table [..., day, slot]. A day left out is NaN.

        A repeated slot takes the later value, and a skipped one copies the last.
        """
        cell, slots = self._cells, 24 * 60 // self.minutes
        played = np.where(self.is_played, values, np.nan) if self.left_out else values
        if cell is not None:
            interval = np.zeros((cell[-1] // slots + 1) * slots, dtype=np.intp)
            interval[cell] = np.arange(self.count)
            played = played.take(np.maximum.accumulate(interval), axis=-1)
        return played.reshape(*played.shape[:-1], -1, slots)

    def by_interval(self, table: Floats) -> Floats:
        """The inverse of `by_slot`."""
        values = table.reshape(*table.shape[:-2], -1)
        return values if self._cells is None else values.take(self._cells, axis=-1)

    @cached_property
    def _cells(self) -> Indices | None:
        """Each interval's place in a table [day, slot], unless no clock changes."""
        slots = 24 * 60 // self.minutes
        cells = (self.day - self.day[0]).astype(np.intp) * slots + self.slot_of_day
        is_plain = self.count % slots == 0 and np.array_equal(cells, np.arange(self.count))
        return None if is_plain else cells

    def year_share(self, first_month: int = 1) -> Floats:
        """The part of its year that an hour is, where years begin in this month."""
        months, counts = self._months
        years = (months - first_month + 1).astype("datetime64[Y]")
        first = years.astype("datetime64[M]") + first_month - 1
        days = (first + 12).astype("datetime64[D]") - first.astype("datetime64[D]")
        return np.repeat(1 / (24 * days.astype(np.float64)), counts)

    @cached_property
    def _months(self) -> tuple[NDArray[np.datetime64], Indices]:
        return np.unique(self.month, return_counts=True)

    @cached_property
    def weekday(self) -> Indices:
        """Monday is 0."""
        return (self.day.astype(np.intp) + _THURSDAY) % 7

    def whole_years_since(self, day: date) -> Indices:
        """How many anniversaries of a day have come. 29 February's is 1 March in other years."""
        day_of_month = (self.day - self.month).astype(np.intp) + 1
        is_early = 100 * (self.month_of_year + 1) + day_of_month < 100 * day.month + day.day
        return np.asarray(np.maximum(self.year - day.year - is_early, 0))

    def spans(self, labels: NDArray[np.datetime64]) -> list[slice]:
        """The intervals of each `day` or each `month`, in order."""
        edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), self.count]
        return [slice(*pair) for pair in pairwise(edges)]

    def days(self) -> Iterator[tuple[date, slice]]:
        """Each market day with its intervals, in a grid of whole days."""
        day, begin = self.start.astimezone(ZoneInfo(self.time_zone)).date(), 0
        while begin < self.count:
            end = begin + hours_in(day, self.time_zone) * 60 // self.minutes
            yield day, slice(begin, end)
            day, begin = day + DAY, end

    def days_in(self, span: slice) -> list[tuple[date, slice]]:
        """Each market day that has any of these intervals, with those that it has."""
        parts = ((x, max(at.start, span.start), min(at.stop, span.stop)) for x, at in self.days())
        return [(day, slice(first, end)) for day, first, end in parts if first < end]

    def first_of(self, day: date) -> int:
        """The interval with which a market day begins."""
        return (day_start(day, self.time_zone) - self.start) // timedelta(minutes=self.minutes)

    def day_starts(self) -> list[int]:
        """The first interval of each market day, in a grid of whole days."""
        return list(self._day_starts)

    @cached_property
    def _day_starts(self) -> tuple[int, ...]:
        return tuple(intervals.start for _, intervals in self.days())

    def hour_names(self) -> list[str]:
        """Such as 2026-01-31h05, for each hour of a grid of whole days."""
        hours = ((str(day), hours_in(day, self.time_zone)) for day, _ in self.days())
        return [f"{day}h{hour:02d}" for day, count in hours for hour in range(count)]

    def within(self, first_day: date | None, last_day: date | None) -> Flags:
        """The intervals played on these market days, both included. None is no limit."""
        if first_day is None and last_day is None:
            return self.is_played.copy()
        first, last = np.datetime64(first_day or date.min), np.datetime64(last_day or date.max)
        return np.asarray((first <= self.day) & (self.day <= last) & self.is_played)


def _utc_offset(timestamp: int, zone: ZoneInfo) -> int:
    return int((datetime.fromtimestamp(timestamp, zone).utcoffset() or timedelta()).total_seconds())

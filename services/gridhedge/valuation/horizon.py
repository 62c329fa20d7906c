"""The days that are valued, and the calendar's seasons."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.time.days import DAY, month_end, years_after
from gridhedge_shared.time.grid import TimeGrid

Days = NDArray[np.datetime64]

YEAR_DAYS = 365.2425
SEASONS = 366


def days_between(first_day: date, last_day: date) -> Days:
    return np.arange(np.datetime64(first_day), np.datetime64(last_day + DAY))


def season_of(days: Days) -> Indices:
    """The day of the year, from 0."""
    return (days.astype(np.intp) % YEAR_DAYS).astype(np.intp)


def seasons_apart(one: Indices, other: Indices) -> Floats:
    """In days, the shorter way round the year."""
    apart = np.abs(one - other)
    return np.asarray(np.minimum(apart, YEAR_DAYS - apart))


def places_on(grid: TimeGrid) -> tuple[Indices, Indices]:
    """Each interval's day, from 0, and its place on a 24-hour clock."""
    an_hour = 60 // grid.minutes
    place = grid.hour_of_day * an_hour + np.arange(grid.count) % an_hour
    return (grid.day - grid.day[0]).astype(np.intp), place


@dataclass(frozen=True)
class Month:
    """A calendar month, cut to the horizon."""

    first_day: date
    last_day: date

    @property
    def label(self) -> str:
        return f"{self.first_day:%Y-%m}"

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    def years_from(self, day: date) -> float:
        """To its middle."""
        return ((self.first_day - day).days + self.days / 2) / 365


@dataclass(frozen=True)
class ContractYear:
    """From the horizon's first day, or an anniversary of it. The last may be cut short."""

    first_day: date
    last_day: date
    is_whole: bool

    @property
    def label(self) -> str:
        """2027 if it begins on 1 January, and otherwise 2027/28."""
        year = self.first_day.year
        is_calendar_year = (self.first_day.month, self.first_day.day) == (1, 1)
        return str(year) if is_calendar_year else f"{year}/{(year + 1) % 100:02d}"

    def years_from(self, day: date) -> float:
        """From a day to this year's middle."""
        return ((self.first_day - day).days + (self.last_day - day).days + 1) / 2 / 365


@dataclass(frozen=True)
class Horizon:
    first_day: date
    last_day: date
    time_zone: str
    left_out: frozenset[date] = frozenset()

    @classmethod
    def of(cls, plan: ValuationPlan, time_zone: str) -> Self:
        return cls(plan.first_day, plan.last_day, time_zone, frozenset(plan.left_out))

    @cached_property
    def days(self) -> Days:
        return days_between(self.first_day, self.last_day)

    @cached_property
    def hourly(self) -> TimeGrid:
        return TimeGrid.of_days(self.first_day, self.last_day, self.time_zone).without(
            self.left_out
        )

    @cached_property
    def months(self) -> list[Month]:
        months, first_day = [], self.first_day
        while first_day <= self.last_day:
            months.append(Month(first_day, min(month_end(first_day), self.last_day)))
            first_day = months[-1].last_day + DAY
        return months

    @cached_property
    def contract_years(self) -> list[ContractYear]:
        years: list[ContractYear] = []
        while (first_day := years_after(self.first_day, len(years))) <= self.last_day:
            end = years_after(self.first_day, len(years) + 1) - DAY
            is_whole = end <= self.last_day and not any(
                first_day <= x <= end for x in self.left_out
            )
            years.append(ContractYear(first_day, min(end, self.last_day), is_whole))
        return years

    @cached_property
    def month_of_day(self) -> Indices:
        return np.repeat(np.arange(len(self.months)), [month.days for month in self.months])

    @cached_property
    def year_of_month(self) -> Indices:
        """The first calendar year is 0."""
        return np.array([month.first_day.year - self.first_day.year for month in self.months])

    @property
    def years(self) -> range:
        return range(self.first_day.year, self.last_day.year + 1)

    def by_month(self, by_day: Floats) -> Floats:
        """Sums along the last axis, as is `by_year`."""
        return _sums(by_day, self.month_of_day)

    def by_year(self, by_month: Floats) -> Floats:
        return _sums(by_month, self.year_of_month)


def _sums(values: Floats, group: Indices) -> Floats:
    return np.add.reduceat(values, np.flatnonzero(np.diff(group, prepend=-1)), axis=-1)

"""The days that are valued, and the calendar's seasons."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gridhedge_contracts.messages.valuation import Purpose, ValuationPlan
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.time.days import DAY, years_after
from gridhedge_shared.time.grid import TimeGrid

Days = NDArray[np.datetime64]

YEAR_DAYS = 365.2425


def season_of(days: Days) -> Indices:
    """The day of the year, from 0."""
    return (days.astype(np.intp) % YEAR_DAYS).astype(np.intp)


def seasons_apart(one: Indices, other: Indices) -> Floats:
    """The days between two seasons, the shorter way round the year."""
    apart = np.abs(one - other)
    return np.asarray(np.minimum(apart, YEAR_DAYS - apart))


@dataclass(frozen=True)
class Horizon:
    """Days, months and years are numbered from its first.

    A contract year runs from the first day, or from an anniversary of it. A period is the days
    that a month and a contract year share, on one side of `as_of`.
    """

    first_day: date
    last_day: date
    time_zone: str
    as_of: date
    discount_rate: float = 0
    left_out: frozenset[date] = frozenset()

    @classmethod
    def of(cls, plan: ValuationPlan) -> Self:
        setup, discounting = plan.setup, (plan.as_of, plan.discount_rate)
        left_out = frozenset(plan.left_out)
        return cls(setup.start, setup.last_day, setup.time_zone, *discounting, left_out)

    @cached_property
    def days(self) -> Days:
        return np.arange(np.datetime64(self.first_day), np.datetime64(self.last_day + DAY))

    @cached_property
    def hourly(self) -> TimeGrid:
        grid = TimeGrid.of_days(self.first_day, self.last_day, self.time_zone)
        return grid.without(self.left_out)

    @property
    def years(self) -> range:
        return range(self.first_day.year, self.last_day.year + 1)

    @cached_property
    def month_of_day(self) -> Indices:
        months = self.days.astype("datetime64[M]")
        return np.asarray(months - months[0], np.intp)

    @cached_property
    def year_of_month(self) -> Indices:
        return np.array([month.first_day.year - self.first_day.year for month in self.months])

    @cached_property
    def contract_year_of_day(self) -> Indices:
        anniversaries = [years_after(self.first_day, n + 1) for n in range(len(self.years))]
        return np.searchsorted(np.array(anniversaries, "datetime64[D]"), self.days, "right")

    @cached_property
    def period_starts(self) -> Indices:
        """The day on which each period begins."""
        is_to_come = self.days >= np.datetime64(self.as_of)
        return _starts(self.month_of_day + self.contract_year_of_day + is_to_come)

    @cached_property
    def is_to_come(self) -> Flags:
        """[period]"""
        return np.asarray(self.days[self.period_starts] >= np.datetime64(self.as_of))

    @cached_property
    def hours_to_come(self) -> Floats:
        """[month]"""
        grid = self.hourly
        month = (grid.month - grid.month[0]).astype(np.intp)
        return np.bincount(month, grid.within(self.as_of, None)).astype(float)

    @cached_property
    def month_names(self) -> list[str]:
        return [f"{month.first_day:%Y-%m}" for month in self.months]

    @cached_property
    def contract_year_of_month(self) -> Indices:
        """That of its first day."""
        return self.contract_year_of_day[_starts(self.month_of_day)]

    def years_ahead(self, days: DayRange) -> float:
        """From `as_of` to the middle of those of some days that are still to come."""
        if days.last_day < self.as_of:
            return 0
        return days.changed(first_day=max(days.first_day, self.as_of)).years_from(self.as_of)

    @cached_property
    def months(self) -> list[DayRange]:
        return self._ranges(self.month_of_day)

    @cached_property
    def contract_years(self) -> dict[str, DayRange]:
        """By label: 2027 if it begins on 1 January, and otherwise 2027/28."""
        years = {one.first_day.year: one for one in self._ranges(self.contract_year_of_day)}
        if (self.first_day.month, self.first_day.day) == (1, 1):
            return {str(year): one for year, one in years.items()}
        return {f"{year}/{(year + 1) % 100:02d}": one for year, one in years.items()}

    @cached_property
    def whole_years(self) -> list[str]:
        """The contract years that are not cut short, and have no day left out."""
        return [
            label
            for number, (label, year) in enumerate(self.contract_years.items(), 1)
            if year.last_day + DAY == years_after(self.first_day, number)
            and not any(year.first_day <= day <= year.last_day for day in self.left_out)
        ]

    @cached_property
    def year_weights(self) -> list[float]:
        """What each contract year counts for in the participant's measure of risk and return."""
        years = self.contract_years.values()
        return [self._discount(year) for year in years] if len(years) > 1 else [1]

    @cached_property
    def period_discount(self) -> Floats:
        """A period is discounted as its month is. One that is delivered counts for nothing."""
        by_month = np.array([self._discount(month) for month in self.months])
        return np.asarray(by_month[self.month_of_day[self.period_starts]] * self.is_to_come)

    def summed_for(self, purpose: Purpose, by_period: Floats) -> Floats:
        """Money [..., period], in the columns that a purpose needs."""
        if purpose in ("valuing", "marking"):
            return by_period
        if purpose == "breaking_even":
            return np.asarray(np.vecdot(by_period, self.period_discount)[..., None])
        return sums_by(self.contract_year_of_day[self.period_starts], by_period)

    def by_month(self, by_period: Floats) -> Floats:
        return sums_by(self.month_of_day[self.period_starts], by_period)

    def by_year(self, by_month: Floats) -> Floats:
        return sums_by(self.year_of_month, by_month)

    def _discount(self, days: DayRange) -> float:
        """What money in the middle of some days is worth on `as_of`."""
        return float((1 + self.discount_rate) ** -self.years_ahead(days))

    def _ranges(self, group_of_day: Indices) -> list[DayRange]:
        groups = np.split(self.days, _starts(group_of_day)[1:])
        return [DayRange(first_day=days[0].item(), last_day=days[-1].item()) for days in groups]


def sums_by(group: Indices, values: Floats) -> Floats:
    """Along the last axis, for groups whose members are consecutive."""
    return np.add.reduceat(values, _starts(group), axis=-1)


def _starts(group: Indices) -> Indices:
    return np.flatnonzero(np.diff(group, prepend=-1))

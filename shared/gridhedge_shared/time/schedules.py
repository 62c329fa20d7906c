"""The values that a schedule takes."""

from dataclasses import replace

import numpy as np

from gridhedge_contracts.scenario.schedules import (
    CalendarSchedule,
    ListedSchedule,
    SeriesSchedule,
    Term,
    Yearly,
    YearlyAmounts,
)
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.grid import TimeGrid


def values_on(grid: TimeGrid, term: Term | SeriesSchedule) -> Floats:
    """[interval]. It is NaN where a schedule has no value."""
    match term:
        case float() | int():
            return np.full(grid.count, float(term))
        case CalendarSchedule(by_month=tuple(values)):
            return np.array(values)[grid.month_of_year]
        case CalendarSchedule(by_hour=tuple(values)):
            return np.array(values)[grid.hour_of_day]
        case CalendarSchedule(by_month_and_hour=tuple(rows)):
            return np.array(rows)[grid.month_of_year, grid.hour_of_day]
        case CalendarSchedule():
            years, at = np.unique(grid.year, return_inverse=True)
            return np.array([(term.by_year or {}).get(year, np.nan) for year in years.tolist()])[at]
        case ListedSchedule():
            return _listed(grid, term)
    raise TypeError(f"a {type(term).__name__} must be worked out before the run begins")


def yearly_on(grid: TimeGrid, amounts: Yearly, absent: float = 0, first_month: int = 1) -> Floats:
    """The amount for each interval's year, or else `absent`. A year is named for its beginning."""
    if not isinstance(amounts, YearlyAmounts):
        return np.full(grid.count, float(amounts))
    years, at = np.unique(grid.year - (grid.month_of_year < first_month - 1), return_inverse=True)
    return np.array([amounts.by_year.get(year, absent) for year in years.tolist()], float)[at]


def cut_to(grid: TimeGrid, schedule: ListedSchedule) -> ListedSchedule:
    count = grid.count * grid.minutes // schedule.minutes
    own = replace(grid, minutes=schedule.minutes, count=count)
    values = _listed(own, schedule).tolist()
    return ListedSchedule(start=grid.start, minutes=schedule.minutes, values=values)


def _listed(grid: TimeGrid, schedule: ListedSchedule) -> Floats:
    """Where the grid is the coarser of the two, each of its intervals takes the mean."""
    step = min(grid.minutes, schedule.minutes)
    first_minute = int((grid.start - schedule.start).total_seconds()) // 60
    at = (first_minute + step * np.arange(grid.count * grid.minutes // step)) // schedule.minutes
    first, listed = max(int(at[0]), 0), (at >= 0) & (at < len(schedule.values))
    values = np.full(len(at), np.nan)
    values[listed] = np.array(schedule.values[first : at[-1] + 1])[at[listed] - first]
    return np.asarray(values.reshape(grid.count, -1).mean(axis=1))

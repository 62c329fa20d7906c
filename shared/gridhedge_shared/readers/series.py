"""A forecast and its actuals over a window of time, and reading them from a CSV file."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge_contracts.scenario import FileSeries
from gridhedge_shared.arrays import Floats
from gridhedge_shared.calendar import HOUR, INTERVAL, INTERVALS_PER_HOUR
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.table import Row, read_rows

_STEPS = [timedelta(minutes=minutes) for minutes in (5, 15, 30, 60)]


@dataclass(frozen=True)
class Window:
    """The hours that a run could use, history and look-ahead included."""

    start: datetime
    hours: int

    def hour_of(self, moment: datetime) -> int:
        return (moment - self.start) // HOUR


@dataclass(frozen=True)
class Trace:
    """A series over a window. NaN marks where it has no value."""

    forecast_mw: Floats
    """One value for each hour."""
    actual_mw: Floats
    """One value for each five minutes."""

    @classmethod
    def blank(cls, window: Window) -> Self:
        return cls(
            np.full(window.hours, np.nan), np.full(window.hours * INTERVALS_PER_HOUR, np.nan)
        )


def read_series(source: FileSeries, window: Window, time_zone: str) -> Trace:
    """Stamps without an offset are in `time_zone`. An hour's forecast is the mean of its rows."""
    rows: dict[datetime, Row] = {}
    for row in read_rows(source.file, [source.time, source.forecast, source.actual]):
        moment = _moment(row, source.time, ZoneInfo(time_zone))
        if moment in rows:
            raise row.error(source.time, f"line {rows[moment].line} has the same time. Keep one.")
        rows[moment] = row
    step = _step(source, rows, window)

    forecast_mw, actual_mw = np.full((2, window.hours * INTERVALS_PER_HOUR), np.nan)
    for moment, row in rows.items():
        first = (moment - window.start) // INTERVAL
        if 0 <= first < len(actual_mw):
            span = slice(first, first + step // INTERVAL)
            forecast_mw[span] = _power(row, source.forecast)
            actual_mw[span] = _power(row, source.actual)
    # A forecast may be written once an hour in a file of finer steps.
    by_hour = forecast_mw.reshape(-1, INTERVALS_PER_HOUR)
    known = np.isfinite(by_hour).sum(axis=1)
    return Trace(np.nansum(by_hour, axis=1) / np.where(known, known, np.nan), actual_mw)


def _moment(row: Row, column: str, zone: ZoneInfo) -> datetime:
    text = row.text(column)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise row.error(
            column, f"'{text}' is not a time. Write it like 2024-07-10 13:00."
        ) from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            remedy = "Add its offset from UTC, as in 2025-11-02 01:00-04:00."
            raise row.error(column, f"the clocks change at '{text}' in {zone.key}. {remedy}")
    return moment.astimezone(UTC)


def _step(source: FileSeries, rows: dict[datetime, Row], window: Window) -> timedelta:
    if len(rows) < 2:
        raise InputError(f"{source.file}: there are fewer than two rows. Add the run's hours.")
    step, moment = min((later - earlier, later) for earlier, later in pairwise(sorted(rows)))
    if step not in _STEPS:
        remedy = "Use steps of 5, 15, 30 or 60 minutes."
        raise rows[moment].error(source.time, f"this is {step} after the row before. {remedy}")
    for moment, row in rows.items():
        if (moment - window.start) % step:
            remedy = "Name each interval by its start, counted from the market's hours."
            raise row.error(
                source.time, f"'{row.text(source.time)}' is between intervals. {remedy}"
            )
    return step


def _power(row: Row, column: str) -> float:
    mw = row.optional_number(column)
    if mw is not None and mw < 0:
        raise row.error(column, f"{mw:g} MW is negative. Use zero or more.")
    return np.nan if mw is None else mw

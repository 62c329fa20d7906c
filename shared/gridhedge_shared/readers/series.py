"""A forecast and its actuals over a window of time, and reading them from a CSV file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

import numpy as np

from gridhedge_contracts.scenario import FileSeries
from gridhedge_shared.arrays import Floats
from gridhedge_shared.calendar import HOUR, INTERVAL, INTERVALS_PER_HOUR
from gridhedge_shared.readers.table import Row
from gridhedge_shared.readers.timed import TimedRows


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
    weather: Mapping[str, Floats] = field(default_factory=dict)
    """One value for each hour, by column. Where any is missing, so is the forecast."""

    @classmethod
    def blank(cls, window: Window) -> Self:
        return cls(
            np.full(window.hours, np.nan), np.full(window.hours * INTERVALS_PER_HOUR, np.nan)
        )


def read_series(source: FileSeries, window: Window, time_zone: str) -> Trace:
    """An hour's forecast, and its weather, are the means of its rows."""
    columns = [source.actual, source.forecast, *source.weather]
    timed = TimedRows.read(source.file, source.time, columns, time_zone)
    timed.check_aligned(window.start)
    values = np.full((len(columns), window.hours * INTERVALS_PER_HOUR), np.nan)
    for moment, row in timed.rows.items():
        first = (moment - window.start) // INTERVAL
        if 0 <= first < values.shape[1]:
            cells = [_power(row, source.actual), _power(row, source.forecast)]
            cells += map(row.optional_number, source.weather)
            values[:, first : first + timed.step // INTERVAL] = np.array(cells, dtype=float)[
                :, None
            ]
    # A forecast may be written once an hour in a file of finer steps.
    by_hour = values[1:].reshape(-1, window.hours, INTERVALS_PER_HOUR)
    known = np.isfinite(by_hour).sum(axis=2)
    forecast_mw, *weather = np.nansum(by_hour, axis=2) / np.where(known, known, np.nan)
    forecast_mw[~known.all(axis=0)] = np.nan
    return Trace(forecast_mw, values[0], dict(zip(source.weather, weather, strict=True)))


def _power(row: Row, column: str) -> float | None:
    mw = row.optional_number(column)
    if mw is not None and mw < 0:
        raise row.error(column, f"{mw:g} MW is negative. Use zero or more.")
    return mw

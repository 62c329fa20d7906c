"""A user's own history of one series, read from CSV files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.forecasting.stretch import Stretch
from gridhedge_shared.arrays import Floats
from gridhedge_shared.calendar import FIRST_LEAD_HOURS, HOUR
from gridhedge_shared.readers.timed import TimedRows

_LONGEST = timedelta(days=50 * 366)


@dataclass(frozen=True)
class Columns:
    """What the file's columns are called, and how its stamps are meant."""

    actual: str = "actual"
    forecast: str | None = None
    weather: Sequence[str] = ()
    interval: Sequence[str] = ()
    """A vendor's own P10 and P90."""
    time: str | None = None
    time_zone: str = "UTC"
    stamps_end: bool = False


@dataclass(frozen=True)
class History:
    """Every interval from the first row to the last. NaN marks a gap."""

    starts: list[datetime]
    """In the file's time zone."""
    known: Stretch
    actual_mw: Floats
    interval_mw: Floats
    """The vendor's P10 and P90, or no rows."""


def read_history(path: Path, columns: Columns, neighbours: Sequence[Path] = ()) -> History:
    """`neighbours` hold the same weather columns for other sites."""
    wanted = [
        columns.actual,
        *filter(None, [columns.forecast]),
        *columns.weather,
        *columns.interval,
    ]
    timed = TimedRows.read(path, columns.time, wanted, columns.time_zone)
    first, last, step = min(timed.rows), max(timed.rows), timed.step
    if last - first > _LONGEST:
        remedy = "Check it, and the earliest one."
        raise timed.rows[last].error(
            timed.time, f"this is decades after {first:%Y-%m-%d}. {remedy}"
        )
    timed.check_aligned(first)
    stamps = [first + count * step for count in range((last - first) // step + 1)]

    def read(source: TimedRows, column: str) -> Floats:
        rows = map(source.rows.get, stamps)
        values = np.array([row and row.optional_number(column) for row in rows], dtype=np.float64)
        if np.isnan(values).all():
            message = f"there is no number from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Fill it in."
            raise next(iter(source.rows.values())).error(column, message)
        return values

    def weather_in(source: TimedRows) -> dict[str, Floats]:
        return {column: read(source, column) for column in columns.weather}

    zone, weather = ZoneInfo(columns.time_zone), weather_in(timed)
    starts = [(stamp - columns.stamps_end * step).astimezone(zone) for stamp in stamps]
    hour = np.array([start.hour + start.minute / 60 for start in starts])
    # With weather alone, the forecast is zero wherever there is weather to go on.
    forecast_mw = (
        read(timed, columns.forecast)
        if columns.forecast
        else 0 * np.fmax.reduce(list(weather.values()))
    )
    known = Stretch(
        forecast_mw=forecast_mw,
        lead_hours=FIRST_LEAD_HOURS + hour + (step / HOUR - 1) / 2,
        hour_of_day=hour,
        latest_error_mw=np.zeros_like(hour),
        weather=weather,
        neighbours=tuple(
            weather_in(TimedRows.read(other, columns.time, columns.weather, columns.time_zone))
            for other in neighbours
        ),
        step_hours=step / HOUR,
    )
    interval_mw = np.array([read(timed, column) for column in columns.interval])
    return History(starts, known, read(timed, columns.actual), interval_mw)

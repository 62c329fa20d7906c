"""A user's own history of one series, read from files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries, utc
from gridhedge.forecasting.stretch import Stretch
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import HOUR, lead_hours

_MANY_INTERVALS = 100_000


@dataclass(frozen=True)
class Columns:
    """What the file's columns are called."""

    actual: str = "actual"
    forecast: str | None = None
    weather: Sequence[str] = ()
    interval: Sequence[str] = ()
    """A vendor's own P10 and P90."""


@dataclass(frozen=True)
class Observed:
    """Every interval from the first row to the last. NaN marks a gap."""

    starts: list[datetime]
    """In the file's time zone."""
    step_hours: float
    actual: Floats
    interval: Floats
    """The vendor's P10 and P90, or no rows."""


@dataclass(frozen=True)
class History(Observed):
    """Of a plant or load."""

    known: Stretch


def check_mostly_known(series: TimeSeries) -> None:
    """A forecast has 99 values for each interval, so one mistyped year could fill the memory."""
    known = np.isfinite(series.values).any(axis=0)
    if known.size > _MANY_INTERVALS and known.mean() < 0.2:
        span = f"{utc(series.starts[0]):%Y-%m-%d} to {utc(series.starts[-1]):%Y-%m-%d}"
        raise InputError(
            f"{series.file}: it runs from {span}, and is mostly gaps. Check those two rows."
        )


def read_history(source: TimedFile, columns: Columns, neighbours: Sequence[Path] = ()) -> History:
    """`neighbours` hold the same weather columns for other sites."""
    wanted = [
        columns.actual,
        *filter(None, [columns.forecast]),
        *columns.weather,
        *columns.interval,
    ]
    series = read_timeseries(source, wanted, "UTC")
    check_mostly_known(series)
    first, seconds = utc(series.starts[0]), series.step_seconds
    count = int(series.ends[-1] - series.starts[0]) // seconds
    values = dict(zip(wanted, series.resampled(first, seconds, count), strict=True))

    def weather_at(path: Path) -> dict[str, Floats]:
        other = read_timeseries(source.model_copy(update={"file": path}), columns.weather, "UTC")
        return dict(zip(columns.weather, other.resampled(first, seconds, count), strict=True))

    zone, step = ZoneInfo(source.time_zone or "UTC"), timedelta(seconds=seconds)
    starts = [(first + number * step).astimezone(zone) for number in range(count)]
    hour = np.array([start.hour + start.minute / 60 for start in starts])
    weather = {column: values[column] for column in columns.weather}
    # With weather alone, the forecast is zero wherever there is weather to go on.
    forecast_mw = (
        values[columns.forecast] if columns.forecast else 0 * np.fmax.reduce(list(weather.values()))
    )
    known = Stretch(
        forecast_mw=forecast_mw,
        lead_hours=lead_hours(MarketRules(), hour, step / HOUR),
        hour_of_day=hour,
        latest_error_mw=np.zeros_like(hour),
        weather=weather,
        neighbours=tuple(map(weather_at, neighbours)),
        step_hours=step / HOUR,
    )
    interval_mw = np.array([values[column] for column in columns.interval])
    return History(starts, step / HOUR, values[columns.actual], interval_mw, known)

"""Reading a scenario's series and prices from its files, over a run's window."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gridhedge_contracts.files import Drivers, FileColumn, FileSeries
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.timeseries.reading import TimeSeries, read_timeseries, utc
from gridhedge_shared.readers.traces import Trace, Window
from gridhedge_shared.time.days import HOUR, INTERVAL, INTERVAL_MINUTES, INTERVALS_PER_HOUR

_HISTORY_DAYS = 7


@dataclass(frozen=True)
class Recording:
    """A value for each five minutes of a window. NaN marks where there is none."""

    values: Floats
    minutes: int = INTERVAL_MINUTES
    """How often it can change."""
    notes: tuple[str, ...] = ()
    """What its reader assumed or filled."""

    @classmethod
    def of(cls, series: TimeSeries, window: Window) -> Self:
        values = series.resampled(window.start, INTERVAL.seconds, window.hours * INTERVALS_PER_HOUR)
        offset = int(series.starts[0] - window.start.timestamp())
        minutes = max(int(np.gcd(series.step_seconds, offset)) // 60, INTERVAL_MINUTES)
        notes = tuple(f"{series.file.name}: {note}" for note in series.notes)
        return cls(values[0], minutes if minutes in (15, 30, 60) else INTERVAL_MINUTES, notes)


def read_series(
    source: FileSeries, window: Window, time_zone: str, lag_days: int = 2, minutes: int = 60
) -> Trace:
    """The forecast and weather of each product of `minutes` are the means of its rows.

    A forecast from history uses nothing later than `lag_days` before its product.
    """
    per_hour = 60 // minutes
    products = window.start, 60 * minutes, window.hours * per_hour
    beside = (
        [source.forecast]
        if isinstance(source.forecast, str) and not source.forecast_from_history
        else []
    )
    series = read_timeseries(source, [source.actual, *beside, *source.weather], time_zone)
    series = _in_megawatts(series, source, 1 + len(beside))
    actual = Recording.of(series, window)
    # A forecast may be written once an hour in a file of finer steps.
    hourly = series.resampled(window.start, HOUR.seconds, window.hours, whole=False)[1:]
    own = series.resampled(*products, whole=False)[1:] if per_hour > 1 else hourly
    ahead, notes = list(np.where(np.isnan(own), hourly.repeat(per_hour, axis=1), own)), actual.notes
    if source.forecast_from_history:
        ahead.insert(0, _from_history(series, window, lag_days, per_hour))
    elif isinstance(source.forecast, FileColumn):
        other = read_timeseries(source.forecast, [source.forecast.column], time_zone)
        other = _in_megawatts(other, source, 1)
        ahead.insert(0, other.resampled(*products)[0])
        notes += Recording.of(other, window).notes
    forecast_mw = np.where(np.isfinite(ahead).all(axis=0), ahead[0], np.nan)
    weather = dict(zip(source.weather, ahead[1:], strict=True))
    return Trace(forecast_mw, actual.values, weather, actual.minutes, notes)


def read_prices(source: FileColumn, window: Window, time_zone: str) -> Recording:
    series = read_timeseries(source, [source.column], time_zone)
    if "/k" in (series.units[0] or ""):
        raise InputError(
            f"{source.file}: column '{series.columns[0]}' is per kWh. Give prices per MWh."
        )
    return Recording.of(series, window)


def read_drivers(source: Drivers, window: Window, time_zone: str) -> Recording:
    """Unlike another recording's, its values are [column, hour]."""
    series = read_timeseries(source, source.columns, time_zone)
    values = series.resampled(window.start, HOUR.seconds, window.hours, whole=False)
    return Recording(values, 60, tuple(f"{series.file.name}: {note}" for note in series.notes))


def read_megawatts(source: FileColumn, window: Window, time_zone: str) -> Recording:
    """A contract's volumes. A column that states no unit is in MW."""
    series = read_timeseries(source, [source.column], time_zone)
    if "/" in (series.units[0] or ""):
        raise InputError(
            f"{source.file}: column '{series.columns[0]}' holds prices. Choose one of MW."
        )
    if (series.values < 0).any():
        moment = utc(series.starts[np.argmax(series.values[0] < 0)])
        raise InputError(
            f"{source.file}: column '{series.columns[0]}': the volume at {moment:%Y-%m-%d %H:%M} "
            "UTC is negative. Correct it."
        )
    unit = FileSeries(file=source.file, unit=None if series.units[0] else "MW")
    return Recording.of(_in_megawatts(series, unit, 1), window)


def _in_megawatts(series: TimeSeries, source: FileSeries, count: int) -> TimeSeries:
    """The first `count` columns are power or energy."""
    values, hours = series.values.copy(), (series.ends - series.starts) / HOUR.seconds
    for name, stated, column in zip(series.columns[:count], series.units, values, strict=False):
        place, unit = f"{series.file}: column '{name}'", (source.unit or stated or "").casefold()
        if "/" in unit:
            raise InputError(f"{place} holds prices. Choose a column of power, or give its unit:.")
        if not unit and (hours < 1).any():
            raise InputError(f"{place} may be in MW, or in MWh per interval. Say which with unit:.")
        column /= (1000 if unit.startswith("k") else 1) * (hours if "h" in unit else 1)
        for at in np.flatnonzero(column < 0)[: source.negatives is None].tolist():
            problem = (
                f"{column[at]:g} MW at {utc(series.starts[at]):%Y-%m-%d %H:%M} UTC is negative"
            )
            raise InputError(f"{place}: {problem}. Correct it, or add negatives: zero.")
        np.maximum(column, 0, out=column)
    return replace(series, values=values)


def _from_history(series: TimeSeries, window: Window, lag_days: int, per_hour: int) -> Floats:
    back = 24 * (lag_days + _HISTORY_DAYS - 1)
    count, per_day = window.hours * per_hour, 24 * per_hour
    start, seconds = window.start - back * HOUR, HOUR.seconds // per_hour
    past = series.resampled(start, seconds, back * per_hour + count)[0]
    days = np.array([past[per_day * day :][:count] for day in range(_HISTORY_DAYS)])
    known = np.isfinite(days).sum(axis=0)
    return np.asarray(np.nansum(days, axis=0) / np.where(known, known, np.nan))

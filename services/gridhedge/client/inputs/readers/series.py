"""Reading a scenario's series and prices from its files, over a run's window."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from gridhedge.client.inputs.readers.daily import DayValues, read_by_day
from gridhedge.client.inputs.readers.quantities import in_megawatts, per_mwh, unit_of
from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge.client.inputs.readers.timeseries.header import MissingColumnError
from gridhedge.client.inputs.readers.timeseries.remembering import recall_or_read
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries, utc
from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge.client.inputs.readers.traces import Trace, Window
from gridhedge_contracts.scenario.files import Drivers, FileColumn, FileSeries, TimedFile
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY, HOUR, INTERVAL, INTERVAL_MINUTES, INTERVALS_PER_HOUR
from gridhedge_shared.time.grid import TimeGrid

_HISTORY_DAYS = 7
_WITHOUT_A_FORECAST = (
    "If you have no forecast, add forecast_from_history: true, or give the column of output as "
    "the forecast to leave imbalances out."
)


@dataclass(frozen=True)
class Recording:
    """A value for each five minutes of a window. NaN marks where there is none."""

    values: Floats
    minutes: int = INTERVAL_MINUTES
    """How often it can change."""
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def notes(self) -> tuple[str, ...]:
        """What its reader assumed, and what it filled within the window."""
        return self.remarks.notes

    @classmethod
    def of(cls, series: TimeSeries, window: Window) -> Self:
        values = series.resampled(window.start, INTERVAL.seconds, window.hours * INTERVALS_PER_HOUR)
        offset = int(series.starts[0] - window.start.timestamp())
        minutes = max(int(np.gcd(series.step_seconds, offset)) // 60, INTERVAL_MINUTES)
        remarks = Remarks.of(series).within(window.start, window.end)
        return cls(values[0], minutes if minutes in (15, 30, 60) else INTERVAL_MINUTES, remarks)


def read_series(
    source: FileSeries,
    window: Window,
    time_zone: str,
    lag_days: int = 2,
    minutes: int = 60,
    fill_long_gaps: bool = True,
) -> Trace:
    """The forecast and weather of each product of `minutes` are the means of its rows.

    A forecast from history uses nothing later than `lag_days` before its product.
    """
    per_hour = 60 // minutes
    products = window.start, 60 * minutes, window.hours * per_hour
    column = None if source.forecast_from_history else source.forecast
    beside = [column] if isinstance(column, str) else []
    try:
        series = _read(source, [source.actual, *beside, *source.weather], time_zone, fill_long_gaps)
    except MissingColumnError as error:
        if beside and f"no column '{column}'" in str(error) and column != source.actual:
            raise MissingColumnError(f"{error} {_WITHOUT_A_FORECAST}") from None
        raise
    zero_negatives = source.negatives is not None
    unit = unit_of(series, 0, source.unit, prices=False)
    series = in_megawatts(series, 0, unit, zero_negatives)
    if beside:
        # A forecast that states no unit is in that of the output beside it.
        unit = unit_of(series, 1, source.unit, prices=False) or unit
        series = in_megawatts(series, 1, unit, zero_negatives)
    actual = Recording.of(series, window)
    # A forecast may be written once an hour in a file of finer steps.
    hourly = series.resampled(window.start, HOUR.seconds, window.hours, whole=False)[1:]
    own = series.resampled(*products, whole=False)[1:] if per_hour > 1 else hourly
    ahead = list(np.where(np.isnan(own), hourly.repeat(per_hour, axis=1), own))
    remarks = actual.remarks
    if beside == [source.actual]:
        note = f"{series.file.name}: '{source.actual}' is its own forecast, so it is exact."
        remarks += Remarks((note,))
    if source.forecast_from_history:
        ahead.insert(0, _from_history(series, window, lag_days, per_hour))
    elif isinstance(source.forecast, FileColumn):
        other = _read(source.forecast, [source.forecast.column], time_zone, fill_long_gaps)
        own_unit = unit_of(other, 0, source.forecast.unit, prices=False)
        other = in_megawatts(other, 0, own_unit or unit_in(source.unit or ""), zero_negatives)
        ahead.insert(0, other.resampled(*products)[0])
        remarks += Recording.of(other, window).remarks
    forecast_mw = np.where(np.isfinite(ahead).all(axis=0), ahead[0], np.nan)
    weather = dict(zip(source.weather, ahead[1:], strict=True))
    filled = None
    if series.was_missing is not None:
        filled_part = replace(series, values=series.values * series.was_missing)
        filled = Recording.of(filled_part, window).values
    return Trace(forecast_mw, actual.values, weather, actual.minutes, remarks, filled)


def read_prices(
    source: FileColumn, window: Window, time_zone: str, fill_long_gaps: bool = True
) -> Recording:
    series = _read(source, [source.column], time_zone, fill_long_gaps)
    return Recording.of(per_mwh(series, source.unit), window)


def read_drivers(source: Drivers, window: Window, time_zone: str) -> Recording:
    """What bears on a price, by the hour. Its values are [column, hour]."""
    series = _read(source, source.columns, time_zone, fill_long_gaps=False)
    values = series.resampled(window.start, HOUR.seconds, window.hours, whole=False)
    return Recording(values, 60, Remarks.of(series).within(window.start, window.end))


def read_megawatts(source: FileColumn, window: Window, time_zone: str) -> Recording:
    """A contract's volumes. A column that states no unit is in MW."""
    series = recall_or_read(source, [source.column], time_zone)
    unit = unit_of(series, 0, source.unit, prices=False) or unit_in("MW")
    return Recording.of(in_megawatts(series, 0, unit, zero_negatives=None), window)


def read_schedule(
    source: FileColumn, hours: TimeGrid, holds: Literal["price", "mw", "amount"]
) -> tuple[Floats, tuple[str, ...]]:
    """A value for each of some hours, and notes. An `amount` is taken in whatever unit it has."""
    window = Window(hours.start, hours.count)
    if daily := read_by_day(source, source.column):
        unit = unit_in(source.unit or "") or (unit_in(daily.heading) if holds != "amount" else None)
        if unit is None or unit.is_price != (holds == "price"):
            return daily.on(hours), daily.notes
        per_hour = 24 * daily.row_days if unit.is_energy and holds == "mw" else 1
        return daily.on(hours, daily.values * unit.factor / per_hour), daily.notes
    if holds == "amount":
        recording = Recording.of(_read(source, [source.column], hours.time_zone, True), window)
    else:
        read = read_megawatts if holds == "mw" else read_prices
        recording = read(source, window, hours.time_zone)
    return block_means(recording.values, INTERVALS_PER_HOUR), recording.notes


def read_daily_series(source: FileSeries, hours: TimeGrid, lag_days: int) -> Trace | None:
    """A reservoir's inflow by the hour, if its file has a row for each day or longer.

    A forecast from history is the last row that had ended `lag_days` before.
    """

    def in_mw(file: TimedFile, column: str | None) -> tuple[DayValues, Floats] | None:
        if (daily := read_by_day(file, column)) is None:
            return None
        unit = unit_in(file.given_unit or source.unit or "") or unit_in(daily.heading)
        if unit is None or unit.is_price or (daily.values < 0).any():
            problem = "has a negative value. Correct it"
            if unit is None or unit.is_price:
                problem = "may be in MW, or in MWh for each row. Say which with unit:"
            raise InputError(f"{file.file}: column '{daily.heading}' {problem}.")
        return daily, daily.values * unit.factor / (24 * daily.row_days if unit.is_energy else 1)

    is_bare = False
    try:
        read = in_mw(source, source.actual)
    except MissingColumnError:
        if (source.actual, source.forecast) != ("actual", "forecast"):
            raise
        read, is_bare = in_mw(source, None), True
    if read is None:
        return None
    daily, mw = read
    notes = daily.notes
    if is_bare and not source.forecast_from_history:
        notes += (f"{source.file.name} has no forecast, so the last known day stands for one.",)
    if source.forecast_from_history or is_bare:
        last = np.arange(len(mw)) - (lag_days - 1) - daily.row_days
        forecast_mw = daily.on(hours, np.where(last >= 0, mw[last.clip(0)], np.nan))
    else:
        other = source.forecast
        try:
            ahead = in_mw(source, other) if isinstance(other, str) else in_mw(other, other.column)
        except MissingColumnError as error:
            raise MissingColumnError(f"{error} {_WITHOUT_A_FORECAST}") from None
        if ahead is None:
            raise InputError(f"{source.file}: give its forecast a row for each day as well.")
        forecast_mw = ahead[0].on(hours, ahead[1])
    actual_mw = daily.on(hours, mw).repeat(INTERVALS_PER_HOUR)
    return Trace(forecast_mw, actual_mw, minutes=60, remarks=Remarks(notes))


def _read(
    source: TimedFile, columns: Sequence[str | None], time_zone: str, fill_long_gaps: bool
) -> TimeSeries:
    series = recall_or_read(source, columns, time_zone)
    return series if fill_long_gaps else series.with_long_gaps_open()


def _from_history(series: TimeSeries, window: Window, lag_days: int, per_hour: int) -> Floats:
    """A forecast from the last week known. After a long gap, that is the week before the gap."""
    forecast_mw = _weekly_means(series, window, lag_days, per_hour)
    for start, end in sorted(series.open_gaps, reverse=True):
        first, last = (window.hour_of(utc(x) + lag_days * DAY) * per_hour for x in (start, end))
        blank = np.flatnonzero(np.isnan(forecast_mw))
        if len(blank := blank[(first <= blank) & (blank < last + 24 * per_hour)]):
            # The day of forecasts that rests on the week before the gap.
            before = Window(window.start + (first // per_hour - 24) * HOUR, 24)
            usual_mw = _weekly_means(series, before, lag_days, per_hour)
            forecast_mw[blank] = usual_mw[(blank - first) % len(usual_mw)]
    return forecast_mw


def _weekly_means(series: TimeSeries, window: Window, lag_days: int, per_hour: int) -> Floats:
    back = 24 * (lag_days + _HISTORY_DAYS - 1)
    count, per_day = window.hours * per_hour, 24 * per_hour
    start, seconds = window.start - back * HOUR, HOUR.seconds // per_hour
    past = series.resampled(start, seconds, back * per_hour + count)[0]
    days = np.array([past[per_day * day :][:count] for day in range(_HISTORY_DAYS)])
    known = np.isfinite(days).sum(axis=0)
    return np.asarray(np.nansum(days, axis=0) / np.where(known, known, np.nan))

"""A scenario's series over a window, from whichever source each has."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge.client.inputs.readers.series import read_daily_series, read_series
from gridhedge.client.inputs.readers.traces import System, Trace, Window
from gridhedge_contracts.scenario.assets import HydroUnit
from gridhedge_contracts.scenario.files import FileSeries
from gridhedge_contracts.scenario.root import ListedSeries, Scenario, SyntheticSeries
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.risk.sampling import seeded
from gridhedge_shared.time.days import DAY, HOUR, INTERVAL_MINUTES, INTERVALS_PER_HOUR, day_start
from gridhedge_shared.time.grid import TimeGrid

_WEEK = 7 * DAY


def read_trace(
    name: str, scenario: Scenario, system: System, window: Window, needs_forecast: bool = True
) -> Trace:
    """Its forecast is by day-ahead product. If nothing is bid on that, a file need hold none.

    In a backtest a file's long gaps stay open, whatever its rule.
    """
    series, year = scenario.series.get(name), scenario.system and scenario.system.weather_year
    is_dated = not series.year if isinstance(series, FileSeries) else name in system.dated_series
    read = partial(_on_its_own_dates, name, scenario, system, needs_forecast=needs_forecast)
    return _from_weather_year(read, year, window) if year and is_dated else read(window)


def _from_weather_year(read: Callable[[Window], Trace], year: int, window: Window) -> Trace:
    """Each hour comes from the nearest date of that year that has the same weekday."""
    first_day, end = (datetime(one, 1, 1, tzinfo=UTC) for one in (year, year + 1))

    def source_of(moment: datetime) -> datetime:
        weeks = round((datetime(moment.year, 1, 1, tzinfo=UTC) - first_day) / _WEEK)
        source = moment - weeks * _WEEK
        # A day either side is kept clear, for a file on another clock.
        return source + _WEEK * ((source < first_day + DAY) - (source >= end - DAY))

    moments = (window.start + hour * HOUR for hour in range(window.hours))
    spans = [list(own) for _, own in groupby(moments, lambda x: x - source_of(x))]
    parts = [read(Window(source_of(own[0]), len(own))) for own in spans]
    return Trace(
        np.concatenate([part.forecast_mw for part in parts]),
        np.concatenate([part.actual_mw for part in parts]),
        {x: np.concatenate([part.weather[x] for part in parts]) for x in parts[0].weather},
        parts[0].minutes,
        Remarks(tuple(dict.fromkeys(note for part in parts for note in part.notes))),
    )


def _on_its_own_dates(
    name: str, scenario: Scenario, system: System, window: Window, needs_forecast: bool
) -> Trace:
    series, market = scenario.series.get(name), scenario.market
    if not isinstance(series, FileSeries):
        trace = _hourly_trace(name, scenario, system, window)
        return _by_product(trace, window, market.products_per_hour)
    if not needs_forecast:
        series = series.changed(forecast_from_history=True, weather=())
    lag_days = market.lags.meters + bool(market.look_ahead_hours)
    minutes, on_a_grid = market.day_ahead_minutes, not scenario.prices

    def read(window: Window) -> Trace:
        zone, hydro = scenario.time_zone, (x for x in scenario.units if isinstance(x, HydroUnit))
        if any(unit.series == name for unit in hydro):
            hours = TimeGrid(window.start, 60, window.hours, zone)
            if daily := read_daily_series(series, hours, market.lags.meters):
                return _by_product(daily, window, market.products_per_hour)
        return read_series(series, window, zone, lag_days, minutes, fill_long_gaps=on_a_grid)

    years = {scenario.start.year, (scenario.start + (scenario.days - 1) * DAY).year}
    if series.year and years != {series.year}:
        trace = _in_every_year(read, series.year, window, scenario.time_zone)
    else:
        trace = read(window)
    return trace if needs_forecast else replace(trace, forecast_mw=np.nan_to_num(trace.forecast_mw))


def _by_product(trace: Trace, window: Window, per_hour: int) -> Trace:
    """Its forecast may be by the hour, or by five minutes."""
    if len(trace.forecast_mw) == window.hours:
        return replace(trace, forecast_mw=trace.forecast_mw.repeat(per_hour))
    forecast_mw = block_means(trace.forecast_mw, INTERVALS_PER_HOUR // per_hour)
    return replace(trace, forecast_mw=forecast_mw)


def _in_every_year(read: Callable[[Window], Trace], year: int, window: Window, zone: str) -> Trace:
    """A typical year, repeated by the hours since New Year, so that its sun keeps its time.

    On another clock than the market's, it begins a few hours early or late. If it lacks
    29 February, as most do, the 28th stands for that.
    """
    own = TimeGrid.of_days(date(year, 1, 1) - DAY, date(year, 12, 31) + DAY, zone)
    trace, new_year = read(Window(own.start, own.count)), own.first_of(date(year, 1, 1))
    is_known = np.isfinite(trace.actual_mw.reshape(own.count, -1)).all(axis=1)
    first = min(int(is_known.argmax()), 2 * new_year)
    wanted = TimeGrid(window.start, 60, window.hours, zone)
    years, of_hour = np.unique(wanted.year, return_inverse=True)
    new_years = np.array([wanted.first_of(date(one, 1, 1)) for one in years])
    since = np.arange(wanted.count) - new_years[of_hour]
    source = first + (since + new_year - first) % (own.count - 2 * new_year)
    is_leap_day = (own.month_of_year == 1) & ((own.day - own.month).astype(np.intp) == 28)
    return trace.rearranged(source - 24 * (is_leap_day & ~is_known)[source])


def _hourly_trace(name: str, scenario: Scenario, system: System, window: Window) -> Trace:
    first_hour = window.hour_of(day_start(scenario.start, scenario.time_zone))
    match series := scenario.series.get(name):
        case SyntheticSeries():
            return synthetic_trace(name, series, window, scenario.time_zone, scenario.seed)
        case ListedSeries():
            return _repeated(series, window, first_hour)
    if name in system.hourly_series:
        return _repeated(ListedSeries(forecast_mw=system.hourly_series[name]), window, first_hour)
    return system.dated_series[name](window)


def _repeated(series: ListedSeries, window: Window, first_hour: int) -> Trace:
    """The listed values over and over from `first_hour`, with none before it."""
    forecast_mw = np.full(window.hours, np.nan)
    actual_mw = forecast_mw.repeat(INTERVALS_PER_HOUR)
    minutes = series.actual_minutes if series.actual_mw else 60
    listed_mw = np.repeat(series.actual_mw or series.forecast_mw, minutes // INTERVAL_MINUTES)
    for values, target in (
        (np.array(series.forecast_mw), forecast_mw[first_hour:]),
        (listed_mw, actual_mw[first_hour * INTERVALS_PER_HOUR :]),
    ):
        target[:] = np.resize(values, len(target))
    return Trace(forecast_mw, actual_mw, minutes=minutes)


def synthetic_trace(
    name: str, series: SyntheticSeries, window: Window, time_zone: str, seed: int
) -> Trace:
    """The value at a moment depends on the seed and the series' name, and not on the window."""
    within_hour = (np.arange(INTERVALS_PER_HOUR) + 0.5) / INTERVALS_PER_HOUR
    starts = [window.start + hour * HOUR for hour in range(window.hours)]
    hours = [start.astimezone(ZoneInfo(time_zone)).hour for start in starts]
    clock = np.add.outer(hours, within_hour)
    since_epoch = np.add.outer([start.timestamp() / 3600 for start in starts], within_hour)

    def noise(hours: float) -> Floats:
        return _smooth_noise(since_epoch / hours, f"{seed}/{name}/{hours}")

    foreseen, unforeseen = noise(12), 0.9 * noise(3) + 0.3 * noise(0.5)
    if series.synthetic == "load":
        evening_peak = 0.14 * np.exp(-((clock - 19) ** 2) / 8)
        shape = 0.72 - 0.16 * np.cos((clock - 4) * np.pi / 12) + evening_peak
        expected = shape * (1 + 0.02 * foreseen)
        actual = expected * (1 + 0.015 * unforeseen)
    else:
        solar = series.synthetic == "solar"
        shape = np.maximum(np.sin((clock - 6) * np.pi / 13), 0) * (clock > 6) if solar else 1
        level = (1.4 if solar else -0.4) + foreseen
        expected, actual = shape * _logistic(level), shape * _logistic(level + unforeseen)
    return Trace(series.peak_mw * expected.mean(axis=1), series.peak_mw * actual.ravel())


def _smooth_noise(position: Floats, label: str) -> Floats:
    """Standard normal values at whole positions, joined by straight lines."""
    block = 256
    blocks = range(int(position.min()) // block, int(position.max() + 1) // block + 1)
    draws = [seeded(f"{label}/{index}").standard_normal(block) for index in blocks]
    knots = np.arange(blocks.start * block, blocks.stop * block)
    return np.asarray(np.interp(position, knots, np.concatenate(draws)))


def _logistic(level: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-level)))

"""A scenario's series over a window, from whichever source each has."""

from dataclasses import replace

import numpy as np

from gridhedge.client.inputs.readers.series import read_series
from gridhedge.client.inputs.readers.system import System
from gridhedge.client.inputs.readers.traces import Trace, Window
from gridhedge.client.inputs.synthetic import synthetic_trace
from gridhedge_contracts.scenario.files import FileSeries
from gridhedge_contracts.scenario.root import ListedSeries, Scenario, SyntheticSeries
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR, day_start


def read_trace(
    name: str, scenario: Scenario, system: System, window: Window, needs_forecast: bool = True
) -> Trace:
    """Its forecast is by day-ahead product. If nothing is bid on that, a file need hold none.

    In a backtest a file's long gaps stay open, whatever its rule.
    """
    series, market = scenario.series.get(name), scenario.market
    if not isinstance(series, FileSeries):
        trace = _hourly_trace(name, scenario, system, window)
        return replace(trace, forecast_mw=trace.forecast_mw.repeat(market.products_per_hour))
    if not needs_forecast:
        series = series.model_copy(update={"forecast_from_history": True, "weather": ()})
    lag_days = market.lags.meters + bool(market.look_ahead_hours)
    minutes, on_a_grid = market.day_ahead_minutes, not scenario.prices
    trace = read_series(
        series, window, scenario.time_zone, lag_days, minutes, fill_long_gaps=on_a_grid
    )
    return trace if needs_forecast else replace(trace, forecast_mw=np.nan_to_num(trace.forecast_mw))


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

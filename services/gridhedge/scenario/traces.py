"""A scenario's series over a window, from whichever source each has."""

from dataclasses import replace

import numpy as np

from gridhedge.scenario.synthetic import synthetic_trace
from gridhedge_contracts.files import FileSeries
from gridhedge_contracts.scenario import ListedSeries, Scenario, SyntheticSeries
from gridhedge_shared.readers.series import read_series
from gridhedge_shared.readers.system import System
from gridhedge_shared.readers.traces import Trace, Window
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR, day_start


def read_trace(
    name: str, scenario: Scenario, system: System, window: Window, needs_forecast: bool = True
) -> Trace:
    """If nothing is bid on a file's forecast, the file need hold none."""
    first_hour = window.hour_of(day_start(scenario.start, scenario.time_zone))
    match series := scenario.series.get(name):
        case FileSeries():
            lag_days = 2 + bool(scenario.market.look_ahead_hours)
            if needs_forecast:
                return read_series(series, window, scenario.time_zone, lag_days)
            bare = series.model_copy(update={"forecast_from_history": True, "weather": ()})
            trace = read_series(bare, window, scenario.time_zone, lag_days)
            return replace(trace, forecast_mw=np.nan_to_num(trace.forecast_mw))
        case SyntheticSeries():
            return synthetic_trace(name, series, window, scenario.time_zone, scenario.seed)
        case ListedSeries():
            return _repeated(series, window, first_hour)
        case None if name in system.hourly_series:
            listed = ListedSeries(forecast_mw=system.hourly_series[name])
            return _repeated(listed, window, first_hour)
        case None:
            return system.dated_series[name](window)


def _repeated(series: ListedSeries, window: Window, first_hour: int) -> Trace:
    trace = Trace.blank(window)
    minutes = series.actual_minutes if series.actual_mw else 60
    actual_mw = np.repeat(series.actual_mw or series.forecast_mw, minutes // INTERVAL_MINUTES)
    for values, target in (
        (np.array(series.forecast_mw), trace.forecast_mw[first_hour:]),
        (actual_mw, trace.actual_mw[first_hour * INTERVALS_PER_HOUR :]),
    ):
        target[:] = np.resize(values, len(target))
    return replace(trace, minutes=minutes)

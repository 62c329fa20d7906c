"""Charts in which a wrong unit, clock or column of a file shows at a glance."""

import pandas as pd

from gridhedge.client.inputs.readers.timeseries.series import TimeSeries
from gridhedge.client.reports.plotting import BLUE, Figure, axis, figure, trace

_LAYOUT = {"height": 220, "showlegend": False, "margin": {"l": 56, "r": 8, "t": 8, "b": 44}}


def by_day(series: TimeSeries, time_zone: str, unit: str) -> Figure:
    means = _local(series, time_zone).resample("D").mean()
    drawn = trace("lines", means.index.astype(str), _plain(means), line={"color": BLUE, "width": 1})
    return figure([drawn], xaxis=axis("Each day's mean"), yaxis=axis(unit), **_LAYOUT)


def by_hour(series: TimeSeries, time_zone: str, unit: str) -> Figure:
    values = _local(series, time_zone)
    means = values.groupby(pd.DatetimeIndex(values.index).hour).mean()
    drawn = trace("bar", means.index.tolist(), _plain(means), marker={"color": BLUE})
    return figure(
        [drawn], xaxis=axis(f"By hour of the day, {time_zone}"), yaxis=axis(unit), **_LAYOUT
    )


def _local(series: TimeSeries, time_zone: str) -> "pd.Series[float]":
    starts = pd.to_datetime(series.starts, unit="s", utc=True).tz_convert(time_zone)
    return pd.Series(series.values[0], starts.tz_localize(None)).sort_index()


def _plain(values: "pd.Series[float]") -> list[float | None]:
    return [None if pd.isna(value) else float(f"{value:.5g}") for value in values]

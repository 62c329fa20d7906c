"""A run's times on its local clock. A long run is drawn coarsely, so its report opens quickly."""

from dataclasses import dataclass
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

import pandas as pd

from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import day_start, days_from

_MOST_DAYS_BY_INTERVAL = 14
_MOST_DAYS_BY_HOUR = 92


@dataclass(frozen=True)
class Resolution:
    step: Literal["interval", "hour", "day"]
    time_zone: str

    @classmethod
    def of(cls, setup: Setup) -> Self:
        if setup.days <= _MOST_DAYS_BY_INTERVAL:
            return cls("interval", setup.time_zone)
        return cls("hour" if setup.days <= _MOST_DAYS_BY_HOUR else "day", setup.time_zone)

    def means(self, rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
        """The other columns' means for each step and each of `keys`, with the local `time`."""
        moments = rows["interval_start"]
        if self.step != "interval":
            starts = moments.dt.floor("h") if self.step == "hour" else self._day_starts(moments)
            by_step = rows.assign(interval_start=starts).groupby(["interval_start", *keys])
            rows = by_step.mean().reset_index()
        unit = "D" if self.step == "day" else "m"
        return rows.assign(time=clock(rows["interval_start"], self.time_zone, unit))

    def month(self, moments: "pd.Series[Any]") -> "pd.Series[str]":
        """Each moment's month by the local calendar, as 2020-07."""
        return clock(self._day_starts(moments), self.time_zone, "M").rename("month")

    def _day_starts(self, moments: "pd.Series[Any]") -> "pd.Series[Any]":
        """A search among the days' starts is far quicker than finding every local time."""
        if moments.empty:
            return moments
        zone = ZoneInfo(self.time_zone)
        first, last = (end.astimezone(zone).date() for end in (moments.min(), moments.max()))
        days = days_from(first, (last - first).days + 1)
        starts = pd.DatetimeIndex([day_start(day, self.time_zone) for day in days])
        return pd.Series(starts[starts.searchsorted(moments, "right") - 1], moments.index)


def clock(moments: "pd.Series[Any]", time_zone: str, unit: str = "m") -> "pd.Series[str]":
    """Local times as ISO text, to the minute (m), the day (D) or the month (M)."""
    codes, distinct = pd.factorize(moments)
    local = pd.DatetimeIndex(distinct).tz_convert(ZoneInfo(time_zone)).tz_localize(None)
    texts = local.to_numpy().astype(f"datetime64[{unit}]").astype(str).astype(object)
    return pd.Series(texts[codes], moments.index)

"""How finely a run is drawn. A long one is drawn coarsely, so that its report opens quickly."""

from dataclasses import dataclass
from typing import Any, Literal
from zoneinfo import ZoneInfo

import pandas as pd

from gridhedge_contracts.results.departures import LeftOut
from gridhedge_contracts.results.setup import Setup

_MOST_DAYS_BY_INTERVAL = 14
_MOST_DAYS_BY_HOUR = 92


@dataclass(frozen=True)
class Resolution:
    step: Literal["interval", "hour", "day"]
    time_zone: str
    left_out: tuple[LeftOut, ...] = ()

    @classmethod
    def of(cls, setup: Setup) -> "Resolution":
        if setup.days <= _MOST_DAYS_BY_INTERVAL:
            return cls("interval", setup.time_zone, setup.left_out)
        by_hour = setup.days <= _MOST_DAYS_BY_HOUR
        return cls("hour" if by_hour else "day", setup.time_zone, setup.left_out)

    def means(self, rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
        """The other columns' means, for each step of `interval_start` and each of `keys`."""
        if self.step == "interval":
            return rows
        moments = rows["interval_start"]
        if self.step == "hour":
            step = moments.dt.floor("h")
        else:
            # Some clocks skip midnight, so a day is named by its noon.
            noon = _local(moments, self.time_zone).dt.floor("D") + pd.Timedelta(hours=12)
            step = noon.dt.tz_localize(ZoneInfo(self.time_zone))
        by_step = rows.assign(interval_start=step).groupby(["interval_start", *keys])
        return by_step.mean().reset_index()

    def month(self, moments: "pd.Series[Any]") -> "pd.Series[str]":
        """By the local calendar, as 2020-07."""
        codes, distinct = pd.factorize(moments)
        months = pd.Series(clock(pd.Series(distinct), self.time_zone, "M"), dtype=object)
        return months.take(codes).set_axis(moments.index).rename("month")

    def clock(self, moments: "pd.Series[Any]") -> list[str]:
        return clock(moments, self.time_zone, "D" if self.step == "day" else "m")


def clock(moments: "pd.Series[Any]", time_zone: str, unit: str = "m") -> list[str]:
    """Local times, as an axis takes them."""
    return list(map(str, _local(moments, time_zone).to_numpy().astype(f"datetime64[{unit}]")))


def _local(moments: "pd.Series[Any]", time_zone: str) -> "pd.Series[Any]":
    codes, distinct = pd.factorize(moments)
    local = pd.DatetimeIndex(distinct).tz_convert(ZoneInfo(time_zone)).tz_localize(None)
    return pd.Series(local[codes], moments.index, name=moments.name)

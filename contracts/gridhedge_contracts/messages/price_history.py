"""The years of recorded prices from which a backtest's price forecasts learn.

They are stored in spans of 1, 8, 64 and 512 days, so that a few references release exactly the
days that have been published by a gate.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Literal, NamedTuple

from gridhedge_contracts.base import MarketName, Model, Packed
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.scenario.rules import Lags

_SPAN_DAYS = (512, 64, 8, 1)

_REAL_TIME_DAYS = 365
"""How far back real-time prices are released."""

SpanKind = Literal["day_ahead", "drivers", "real_time", "shortfall", "surplus"]


class PriceSpan(Model):
    """Whole days, as arrays [day, interval of the local clock] with NaN for a gap.

    A day has 24 hours: one that the clock repeats is a mean, and one that it skips is a copy.
    """

    first_day: date
    places: Mapping[str, Mapping[SpanKind, Packed]]
    """Drivers are [day, driver, hour]. Day-ahead prices are by product."""
    net_load_miss_mw: Packed | None = None
    """Load net of weather-driven output, less its series' own forecast, by product."""


class PriceHistoryIndex(Model):
    """Where the spans are stored."""

    first_day: date
    spans: Mapping[str, Ref]
    """By `SpanDays.key`."""
    drivers: Mapping[date, Ref] = {}
    """A span that holds only one day's drivers, which are known at its gate."""


class SpanDays(NamedTuple):
    market: MarketName
    first_day: date
    last_day: date

    @property
    def key(self) -> str:
        return "/".join(map(str, self))


def published_spans(origin: date, day: date, lags: Lags) -> dict[MarketName, list[SpanDays]]:
    """What the gate of `day` may see, oldest first. Real time's spans also hold meter readings."""
    first, gate = origin.toordinal(), day.toordinal() + 1
    end = gate - max(lags.real_time, lags.meters)
    recent = max(first, (end - _REAL_TIME_DAYS) // _SPAN_DAYS[2] * _SPAN_DAYS[2])
    return {
        "day_ahead": list(_spans("day_ahead", first, gate - lags.day_ahead)),
        "real_time": list(_spans("real_time", recent, end)),
    }


def _spans(market: MarketName, first: int, end: int) -> Iterator[SpanDays]:
    """The fewest that cover the days numbered from `first` up to `end`."""
    while first < end:
        stop = next(stop for days in _SPAN_DAYS if (stop := (first // days + 1) * days) <= end)
        yield SpanDays(market, date.fromordinal(first), date.fromordinal(stop - 1))
        first = stop

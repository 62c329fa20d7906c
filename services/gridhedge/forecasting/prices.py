"""Forecasts of real-time prices, and how far they may stray."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridhedge.forecasting.dependence import Dependence
from gridhedge.forecasting.outlook import outlook_dispatch, recent_prices
from gridhedge_contracts.events import (
    DayAheadCleared,
    DayForecasted,
    Delivery,
    HourDispatched,
    PricesForecasted,
)
from gridhedge_contracts.inputs import DayPrices, Setup
from gridhedge_shared.arrays import (
    Floats,
    published,
    to_mapping,
    to_profiles,
    to_rows,
)
from gridhedge_shared.risk.sampling import normal_scores, seeded, standardised
from gridhedge_shared.risk.volatility import historical_volatility
from gridhedge_shared.time.days import HOUR, day_start, gate_closure, hours_in

_NEWEST_DAY_WEIGHT = 0.2
_MIN_RECENT_HOURS = 4


@dataclass(frozen=True)
class TrackRecord:
    """How real-time prices have differed from the outlook."""

    bias: Floats
    error: Floats
    correlation: float

    @classmethod
    def of(cls, forecast: PricesForecasted) -> Self:
        bias, error = list(forecast.price_bias.values()), list(forecast.price_error.values())
        return cls(np.array(bias), np.array(error), forecast.price_correlation)

    def updated(self, applied_bias: Floats, miss: Floats, net_load_miss_mw: Floats) -> Self:
        """Move a fifth of the way toward a finished day, whose misses are [bus, hour].

        The bias is a median, so that an hour of scarcity does not lift a week of forecasts.
        """

        def moved(old: Floats | float, new: Floats | float) -> Floats:
            return np.asarray(old + _NEWEST_DAY_WEIGHT * (new - old))

        scores = standardised(np.array([miss.mean(axis=0), net_load_miss_mw]))
        correlation = scores[0] @ scores[1] if scores.any(axis=1).all() else self.correlation
        return type(self)(
            bias=moved(self.bias, applied_bias + np.median(miss, axis=1)),
            error=np.sqrt(moved(self.error**2, np.mean(miss**2, axis=1))),
            correlation=round(float(moved(self.correlation, correlation)), 6),
        )


def day_prices(
    setup: Setup,
    forecast: DayForecasted,
    previous: PricesForecasted | None,
    scored: PricesForecasted | None,
    scored_hours: Sequence[Delivery],
    known: Sequence[DayPrices] | None,
) -> PricesForecasted:
    """The outlook follows the `known` prices if prices are recorded, and else a dispatch."""
    day, zone, buses, rules = forecast.day, setup.time_zone, setup.grid.buses, setup.forecasting
    start, hours = day_start(day, zone), hours_in(day, zone)
    if known is not None:
        recent = recent_prices(setup, known, hours)
        outlook = (recent[:, -1] + recent.mean(axis=1)) / 2
    else:
        outlook = outlook_dispatch(setup, forecast.median_mw, start, hours).lmp
    if previous is None:
        error = np.full(len(buses), rules.fallback_price_error * np.abs(outlook).mean())
        record = TrackRecord(np.zeros(len(buses)), error, rules.fallback_price_correlation)
    else:
        record = TrackRecord.of(previous)
    if scored is not None:
        record = record.updated(
            TrackRecord.of(scored).bias,
            _hourly_prices(setup, scored_hours)
            - to_rows(scored.price, buses, len(scored.lead_hours)),
            _net_load_mw(setup, scored_hours) - scored.net_load_mw,
        )
    net_load_mw = np.array(forecast.net_load_mw)
    first_lead_hours = (start - gate_closure(day, zone)) / HOUR + 0.5
    return PricesForecasted(
        run=forecast.run,
        day=day,
        price=to_profiles(buses, outlook + record.bias[:, None]),
        price_bias=to_mapping(buses, record.bias),
        price_error=to_mapping(buses, record.error),
        lead_hours=tuple(first_lead_hours + hour for hour in range(hours)),
        price_scores=price_scores(net_load_mw, record.correlation, f"{setup.seed}/{day}").tolist(),
        net_load_mw=published(net_load_mw.mean(axis=1)).tolist(),
        price_correlation=record.correlation,
    )


def hour_prices(
    setup: Setup,
    hour: int,
    lead_hours: float,
    day_forecast: PricesForecasted,
    cleared: Sequence[DayAheadCleared],
    recent: Sequence[HourDispatched],
) -> tuple[Floats, Floats]:
    """Each bus's expected price, and its standard deviation.

    The first is the day-ahead price plus real time's recent median difference from it. The second
    follows from the recent prices' historical volatility.
    """
    buses, lmp = setup.grid.buses, {day.day: day.schedule.lmp for day in cleared}
    day_ahead = np.array([lmp[day_forecast.day][bus][hour] for bus in buses])
    if len(recent) < _MIN_RECENT_HOURS:
        return day_ahead, TrackRecord.of(day_forecast).error
    real_time = _hourly_prices(setup, recent)
    spread = real_time - [[lmp[past.day][bus][past.hour] for past in recent] for bus in buses]
    volatility = np.array([historical_volatility(prices, "bachelier") for prices in real_time])
    return day_ahead + np.median(spread, axis=1), volatility * math.sqrt(lead_hours)


def price_scores(net_load_mw: Floats, correlation: float, label: str) -> Floats:
    """Price errors [hour, scenario], in standard deviations, that go with the net load's."""
    own = Dependence.assumed(["price"], ["price"]).draw(
        seeded(f"prices/{label}"), *net_load_mw.shape
    )
    driven = correlation * normal_scores(net_load_mw)
    return published(normal_scores(driven + math.sqrt(1 - correlation**2) * own[0]), decimals=4)


def _hourly_prices(setup: Setup, delivered: Sequence[Delivery]) -> Floats:
    lmp = [[one.schedule.lmp[bus] for one in delivered] for bus in setup.grid.buses]
    return np.asarray(np.reshape(lmp, (len(lmp), -1, 60 // setup.interval_minutes)).mean(axis=2))


def _net_load_mw(setup: Setup, delivered: Sequence[Delivery]) -> Floats:
    net_mw = [
        np.sum(
            [*one.schedule.served_mw.values(), *np.negative([*one.available_mw.values()])], axis=0
        )
        for one in delivered
    ]
    return np.asarray(np.reshape(net_mw, (-1, 60 // setup.interval_minutes)).mean(axis=1))

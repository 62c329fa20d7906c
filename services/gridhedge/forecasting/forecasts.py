"""The three forecasts of the timeline."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from gridhedge.forecasting.outlook import outlook_prices, updated_price_error
from gridhedge.forecasting.quantiles import (
    LEVELS,
    MIN_HISTORY_HOURS,
    empirical_quantiles,
    gaussian_quantiles,
)
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.events import HourDispatched, PricesForecasted
from gridhedge_contracts.inputs import DayReadings, PastDay, Setup
from gridhedge_shared.arrays import Floats, to_profiles, to_rows, width_of
from gridhedge_shared.calendar import HOUR, day_start, gate_closure, hours_in


def day_quantiles(
    setup: Setup, readings: DayReadings, history: Sequence[PastDay]
) -> list[Profiles]:
    """Every series' quantiles, one set for each of LEVELS."""
    assets = list(readings.mw)
    fallback_error = setup.forecasting.fallback_error if setup.stages.forecasting else 0
    quantiles = []
    for asset in assets:
        forecast_mw = np.array(readings.mw[asset])
        past_forecast_mw = np.array(
            [mw for day in history for mw in day.forecast_mw.get(asset, ())]
        )
        past_mw = np.array([mw for day in history for mw in day.actual_mw.get(asset, ())])
        if len(past_mw) >= MIN_HISTORY_HOURS:
            quantiles.append(empirical_quantiles(forecast_mw, past_forecast_mw, past_mw))
        else:
            quantiles.append(gaussian_quantiles(forecast_mw, fallback_error))
    bounded = np.maximum(quantiles, 0)
    for unit in setup.weather_units:
        unit_mw = bounded[assets.index(unit.name)]
        np.minimum(unit_mw, unit.max_mw, out=unit_mw)
        unit_mw[:, : readings.out_hours.get(unit.name, 0)] = 0
    return [to_profiles(assets, bounded[:, level]) for level in range(len(LEVELS))]


def period_prices(
    setup: Setup, day: date, readings: DayReadings, history: Sequence[PastDay]
) -> Floats:
    """Mean prices [bus, scenario] under recent days' weather and the first day's forecast."""
    whole_days = [past.actual_mw for past in history if len(past.actual_mw) == len(readings.mw)]
    scenarios = [(weather, width_of(weather)) for weather in whole_days]
    scenarios.append((readings.mw, hours_in(day, setup.time_zone)))
    start = day_start(day, setup.time_zone)
    means = [
        outlook_prices(setup, weather, start, hours).mean(axis=1) for weather, hours in scenarios
    ]
    return np.column_stack(means)


def price_error(
    setup: Setup,
    outlook: Floats,
    previous: PricesForecasted | None,
    scored: PricesForecasted | None,
    scored_hours: Sequence[HourDispatched],
) -> Floats:
    """How far each bus's hourly real-time price is expected to stray from the outlook."""
    buses = setup.grid.buses
    if previous is None:
        return np.full(len(buses), setup.forecasting.fallback_price_error * np.abs(outlook).mean())
    error = np.array([previous.price_error[bus] for bus in buses])
    if scored is None:
        return error
    realised = np.array(
        [[np.mean(hour.schedule.lmp[bus]) for hour in scored_hours] for bus in buses]
    )
    return updated_price_error(error, to_rows(scored.price, buses, len(scored_hours)), realised)


def lead_hours(day: date, time_zone: str) -> Floats:
    until_midnight = (day_start(day, time_zone) - gate_closure(day, time_zone)) / HOUR
    return until_midnight + 0.5 + np.arange(hours_in(day, time_zone), dtype=np.float64)

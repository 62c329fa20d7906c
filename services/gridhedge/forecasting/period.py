"""The outlook for a contract period, on which forwards and rights are priced."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridhedge.forecasting.outlook import outlook_of, side_by_side
from gridhedge.forecasting.published import recent_prices
from gridhedge.forecasting.rehearsal import PastWeather
from gridhedge.forecasting.track_record import TrackRecord
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import DayPrices, DayReadings, PastDay
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import UnitState
from gridhedge_shared.arrays import (
    Floats,
    block_means,
    hourly_profiles,
    names,
    published,
    to_mapping,
    to_rows,
    width_of,
)
from gridhedge_shared.clearing.unit_states import LONG_AGO_HOURS, States, initial_states
from gridhedge_shared.time.days import hours_in


def grid_outlook(
    setup: Setup,
    readings: DayReadings,
    history: Sequence[PastDay],
    first: PriceForecast,
    water: Mapping[str, WaterValue],
) -> dict[str, Any]:
    """A period's outlook on a grid: recent days' weather and the first day's, each dispatched.

    Its units are costed at the period's mean prices of fuel and carbon.
    """
    weather, per_hour = (
        PastWeather(setup, first.day, readings, history, water),
        setup.market.products_per_hour,
    )
    days = weather.days[::-1][: setup.forecasting.outlook_days][::-1]
    hours = hours_in(first.day, setup.time_zone) * per_hour
    today_mw = {name: mw[:hours] for name, mw in readings.mw.items()}
    today_weather = _cut(readings.weather, hours)
    today = PastDay(day=first.day, forecast_mw=today_mw, actual_mw={}, weather=today_weather)
    scenarios = [weather.median_mw(past) for past in (*days, today)]
    states = _at_midnight(first) if days else initial_states(setup.units)
    with side_by_side() as threads:
        outlooks = threads.map(lambda mw: outlook_of(weather.market_day(mw, states)), scenarios)
        cleared = [outlook.dispatch for outlook in outlooks]

    def by_scenario(key: str) -> Floats:
        hourly = (block_means(getattr(one, key), per_hour) for one in cleared)
        return np.stack([one.take(np.arange(24), axis=1, mode="clip") for one in hourly], axis=1)

    lmp, loss_price = by_scenario("lmp"), published(by_scenario("loss_price"), decimals=4)
    mean_mw = np.mean([np.vstack([d.output_mw, d.served_mw]).mean(axis=1) for d in cleared], axis=0)
    lmp += TrackRecord.of(first).day_ahead_bias[:, None, None]
    hydro = {x.name: at for at, x in enumerate(setup.units) if x.kind == "hydro"}
    with_hydro = (
        {**mw, **{name: one.output_mw[at] for name, at in hydro.items()}}
        for mw, one in zip(scenarios, cleared, strict=True)
    )
    by_hour = [hourly_profiles(mw, per_hour) for mw in with_hydro]
    issued = _issued(setup, [(mw, width_of(mw)) for mw in by_hour], lmp, mean_mw)
    if loss_price.any():
        issued["loss_price"] = dict(zip(setup.grid.buses, loss_price.tolist(), strict=True))
    return issued


def recorded_outlook(
    setup: Setup, readings: DayReadings, history: Sequence[PastDay], known: Sequence[DayPrices]
) -> dict[str, Any]:
    """Recent days' prices and weather, and the first day's forecast."""
    whole_days = [past.actual_mw for past in history if len(past.actual_mw) == len(readings.mw)]
    per_hour = setup.market.products_per_hour
    hourly_mw = [hourly_profiles(mw, per_hour) for mw in (*whole_days, readings.mw)]
    scenarios = [(mw, width_of(mw) or 24) for mw in hourly_mw]
    lmp = block_means(recent_prices(setup, known, 24 * per_hour), per_hour)
    return _issued(setup, scenarios, lmp, _mean_mw(setup, scenarios))


def _at_midnight(first: PriceForecast) -> States:
    """The units that are expected to run as the first day ends, each free to start or stop.

    With no states, any unit could open the day on without paying to start, and prices would be low.
    """
    running = first.grid.running if first.grid else {}
    return {name: UnitState(on=on[-1], hours=LONG_AGO_HOURS) for name, on in running.items()}


def _cut(weather: Mapping[str, Profiles], hours: int) -> dict[str, Profiles]:
    return {name: {key: x[:hours] for key, x in one.items()} for name, one in weather.items()}


def _issued(
    setup: Setup, scenarios: Sequence[tuple[Profiles, int]], lmp: Floats, mean_mw: Floats
) -> dict[str, Any]:
    """The fields of an `OutlookIssued`."""

    def total_mw(assets: Sequence[str]) -> list[list[float]]:
        totals = [to_rows(mw, assets, hours).sum(axis=0) for mw, hours in scenarios]
        return [published(mw.take(np.arange(24), mode="clip")).tolist() for mw in totals]

    loads = names(setup.loads)
    return {
        "price": dict(zip(setup.grid.buses, published(lmp, decimals=4).tolist(), strict=True)),
        "mean_mw": to_mapping(names(setup.units) + loads, mean_mw),
        "load_mw": {
            owner: total_mw([load for load in loads if setup.owners[load] == owner])
            for owner in dict.fromkeys(setup.owners[load] for load in loads)
        },
        "weather_mw": total_mw(
            [x.name for x in setup.units if x.kind not in ("thermal", "storage")]
        ),
    }


def _mean_mw(setup: Setup, scenarios: Sequence[tuple[Profiles, int]]) -> Floats:
    """With no dispatch to go on, a thermal unit counts at its capacity and a store not at all."""
    flexible_mw = {u.name: u.max_mw * (u.kind == "thermal") for u in setup.units}
    assets = names(setup.units) + names(setup.loads)
    by_day = ([np.mean(mw.get(x, flexible_mw.get(x, 0))) for mw, _ in scenarios] for x in assets)
    return np.array(list(map(np.mean, by_day)))

"""Forecasts of a day's prices, and how far real time may stray from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from gridhedge.forecasting.delivery import price_bands
from gridhedge.forecasting.dependence import Dependence
from gridhedge.forecasting.outlook import DayOutlook, market_day, outlook_of, side_by_side
from gridhedge.forecasting.places import SCORED_DAYS, Place
from gridhedge.forecasting.published import Published, recent_prices
from gridhedge.forecasting.rehearsal import PastWeather, after_rehearsal, rehearse
from gridhedge.forecasting.scoring import EarlierForecasts
from gridhedge.forecasting.track_record import TrackRecord
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.messages.inputs import DayPrices, DayReadings, PastDay
from gridhedge_contracts.results import forecasts
from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import (
    DECIMALS,
    Floats,
    names,
    profile,
    published,
    to_mapping,
    to_profiles,
)
from gridhedge_shared.clearing.storage import opening_energy
from gridhedge_shared.clearing.unit_states import initial_states
from gridhedge_shared.risk.sampling import normal_scores, seeded
from gridhedge_shared.time.days import HOUR, day_start, gate_closure
from gridhedge_shared.time.grid import TimeGrid

_SURELY_ON = 0.99


def grid_prices(
    setup: Setup,
    forecast: DayForecasted,
    readings: DayReadings,
    history: Sequence[PastDay],
    earlier: EarlierForecasts,
    water: Mapping[str, WaterValue],
) -> forecasts.PriceForecast:
    """The outlook on the median forecasts, from where the day before leaves the units."""
    cleared, count = earlier.cleared, TimeGrid.of_products(setup, forecast.day).count
    states = cleared.state if cleared else initial_states(setup.units)
    stored_mwh = opening_energy(setup.units, cleared.as_run.schedule if cleared else None)
    known = readings, states, stored_mwh, water
    day = market_day(setup, forecast.day, forecast.median_mw, count, *known)
    has_bands, buses = forecast.is_learnt and setup.stages.real_time, setup.grid.buses

    def today() -> tuple[DayOutlook, forecasts.PriceBands | None]:
        outlook = outlook_of(day)
        return outlook, price_bands(day, outlook.dispatch.on, forecast) if has_bands else None

    if history:
        with side_by_side() as threads:
            coming = threads.submit(today)
            weather = PastWeather(setup, forecast.day, readings, history, water)
            past = rehearse(setup, weather, threads)
        outlook, bands = coming.result()
    else:
        (outlook, bands), past = today(), []
    record = after_rehearsal(earlier.record(setup, outlook.dispatch.lmp), past)
    if not setup.stages.real_time:
        record = replace(record, real_time_bias=record.day_ahead_bias)
    on = dict(zip(names(setup.units), (outlook.share_on > _SURELY_ON).tolist(), strict=True))
    lmp = outlook.dispatch.lmp
    grid = forecasts.GridOutlook(
        price=to_profiles(buses, lmp),
        running={unit.name: tuple(on[unit.name]) for unit in setup.thermal_units},
        bands=bands,
        plants=earlier.plants(setup, forecast) if has_bands else {},
    )
    expected = [list(map(fmean, bands.by_scenario(x))) if bands else grid.price[x] for x in buses]
    biases = published(record.real_time_bias).tolist()
    biased = zip(expected, biases, strict=True)
    real_time = np.array([[round(mean + bias, DECIMALS) for mean in row] for row, bias in biased])
    day_ahead = published(lmp + record.day_ahead_bias[:, None])
    pulled = day_ahead + record.pull * (real_time - day_ahead)
    return _published(setup, forecast, pulled, real_time, record, grid=grid)


def quick_prices(
    setup: Setup,
    forecast: DayForecasted,
    known: Sequence[DayPrices],
    earlier: EarlierForecasts,
    past: Published | None,
) -> forecasts.PriceForecast:
    """One outlook serves a backtest's two markets: recent prices, corrected toward real time."""
    recent = recent_prices(setup, known, TimeGrid.of_products(setup, forecast.day).count)
    outlook = (recent[:, -1] + recent.mean(axis=1)) / 2
    record = earlier.record(setup, outlook)
    price = outlook + record.real_time_bias[:, None]
    recorded = _spreads(_places(setup, forecast, past) if past else [], {})
    record = replace(record, day_ahead_bias=record.real_time_bias)
    return _published(setup, forecast, price, price, record, recorded=recorded)


def prices_from_history(
    setup: Setup, forecast: DayForecasted, known: Published
) -> forecasts.PriceForecast:
    """The day-ahead price has its own forecast, and real time's adds the expected spread."""
    places, rules = _places(setup, forecast, known), setup.forecasting
    slots = places[0].products.slot_of_day
    ahead = [place.day_ahead() for place in places]
    medians, real_time = (
        np.array([getattr(a, k)[slots] for a in ahead]) for k in ("median", "mean")
    )
    for at, place in enumerate(places):
        if place.imbalances and "real_time" in setup.recorded_kinds[place.name]:
            real_time[at] += place.imbalances.spread
    misses = [
        p.real_time[-SCORED_DAYS:] - a.past_medians for p, a in zip(places, ahead, strict=True)
    ]
    record = TrackRecord.from_misses(
        np.array(misses), known.net_load_miss_mw[-SCORED_DAYS:], TrackRecord.assumed(rules, medians)
    )
    deciles = {p.name: a.outlook for p, a in zip(places, ahead, strict=True) if a.outlook}
    recorded = _spreads(places, deciles)
    return _published(setup, forecast, medians, real_time, record, recorded=recorded)


def _places(setup: Setup, forecast: DayForecasted, known: Published) -> list[Place]:
    products = TimeGrid.of_products(setup, forecast.day)
    return [Place(name, known, products, forecast.run) for name in setup.grid.buses]


def _spreads(
    places: Sequence[Place], day_ahead: Mapping[str, forecasts.DayAheadOutlook]
) -> forecasts.RecordedOutlook:
    return forecasts.RecordedOutlook(
        day_ahead=day_ahead,
        imbalances={place.name: place.imbalances for place in places if place.imbalances},
    )


def _published(
    setup: Setup,
    forecast: DayForecasted,
    price: Floats,
    real_time: Floats,
    record: TrackRecord,
    **outlook: Any,
) -> forecasts.PriceForecast:
    day, zone, buses = forecast.day, setup.time_zone, setup.grid.buses
    net_load_mw, step = np.array(forecast.net_load_mw), 1 / setup.market.products_per_hour
    waiting = (day_start(day, zone) - gate_closure(day, zone, setup.market)) / HOUR
    scores = price_scores(net_load_mw, record.correlation, f"{setup.seed}/{day}", step)
    return forecasts.PriceForecast(
        day=day,
        price=to_profiles(buses, price),
        real_time_price=to_profiles(buses, real_time),
        price_error=to_mapping(buses, record.error),
        price_scores=scores.tolist(),
        lead_hours=tuple(waiting + step * (at + 0.5) for at in range(price.shape[1])),
        net_load_mw=profile(net_load_mw.mean(axis=1)),
        correction=forecasts.PriceCorrection(
            day_ahead_bias=to_mapping(buses, record.day_ahead_bias),
            real_time_bias=to_mapping(buses, record.real_time_bias),
            correlation=record.correlation,
            pull=record.pull,
        ),
        **outlook,
    )


def price_scores(
    net_load_mw: Floats, correlation: float, label: str, step_hours: float = 1
) -> Floats:
    """Price errors [hour, scenario], in standard deviations, that go with the net load's."""
    dependence = Dependence.assumed(["price"], ["price"], step_hours)
    own = dependence.draw(seeded(f"prices/{label}"), *net_load_mw.shape)
    driven = correlation * normal_scores(net_load_mw)
    return published(normal_scores(driven + math.sqrt(1 - correlation**2) * own[0]), decimals=4)

"""Forecasts of a day's prices, and how far real time may stray from them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridhedge.forecasting.delivery import price_bands
from gridhedge.forecasting.dependence import Dependence
from gridhedge.forecasting.outlook import Outlook, market_day, outlook_of, side_by_side
from gridhedge.forecasting.places import SCORED_DAYS, Place
from gridhedge.forecasting.published import Published
from gridhedge.forecasting.recorded import recent_prices
from gridhedge.forecasting.rehearsal import PastWeather, after_rehearsal, rehearse
from gridhedge.forecasting.scoring import Earlier
from gridhedge.forecasting.track_record import TrackRecord
from gridhedge_contracts.messages.forecasting import DayForecasted, PricesForecasted
from gridhedge_contracts.messages.inputs import DayPrices, DayReadings, PastDay
from gridhedge_contracts.results.forecasts import PriceBands
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import (
    Floats,
    names,
    published,
    to_mapping,
    to_profiles,
    to_rows,
)
from gridhedge_shared.clearing.storage import opening_energy
from gridhedge_shared.clearing.unit_states import initial_states
from gridhedge_shared.risk.sampling import normal_scores, seeded
from gridhedge_shared.time.days import HOUR, day_start, gate_closure, hours_in
from gridhedge_shared.time.grid import TimeGrid

_SURELY_ON = 0.99


def grid_prices(
    setup: Setup,
    forecast: DayForecasted,
    readings: DayReadings,
    history: Sequence[PastDay],
    earlier: Earlier,
) -> PricesForecasted:
    """The outlook on the median forecasts, from where the day before leaves the units."""
    cleared, hours = earlier.cleared, hours_in(forecast.day, setup.time_zone)
    states = cleared.state if cleared else initial_states(setup.units)
    stored_mwh = opening_energy(setup.units, cleared.schedule if cleared else None)
    day = market_day(setup, forecast.day, forecast.median_mw, hours, readings, states, stored_mwh)
    has_bands, buses = forecast.is_learnt and setup.stages.real_time, setup.grid.buses

    def today() -> tuple[Outlook, PriceBands | None]:
        outlook = outlook_of(day)
        return outlook, price_bands(day, outlook.dispatch.on, forecast) if has_bands else None

    if history:
        with side_by_side() as threads:
            coming = threads.submit(today)
            past = rehearse(setup, PastWeather(setup, forecast.day, readings, history), threads)
        outlook, bands = coming.result()
    else:
        (outlook, bands), past = today(), []
    record = after_rehearsal(earlier.record(setup, outlook.dispatch.lmp), past)
    if not setup.stages.real_time:
        record = replace(record, real_time_bias=record.day_ahead_bias)
    on = dict(zip(names(setup.units), (outlook.share_on > _SURELY_ON).tolist(), strict=True))
    of_a_grid = {
        "outlook": to_profiles(buses, outlook.dispatch.lmp),
        "pull": record.pull,
        "real_time_bias": to_mapping(buses, record.real_time_bias),
        "bands": bands,
        "plants": earlier.plants(setup, forecast) if has_bands else {},
        "running": {unit.name: tuple(on[unit.name]) for unit in setup.thermal_units},
    }
    prices = _published(setup, forecast, outlook.dispatch.lmp, record).model_copy(update=of_a_grid)
    day_ahead, real_time = (to_rows(x, buses, hours) for x in (prices.price, prices.in_real_time))
    pulled = day_ahead + record.pull * (real_time - day_ahead)
    return prices.model_copy(update={"price": to_profiles(buses, pulled)})


def recorded_prices(
    setup: Setup, forecast: DayForecasted, known: Sequence[DayPrices], earlier: Earlier
) -> PricesForecasted:
    """One outlook serves both markets: recent days' prices, corrected toward real time's."""
    recent = recent_prices(setup, known, TimeGrid.of_products(setup, forecast.day).count)
    outlook = (recent[:, -1] + recent.mean(axis=1)) / 2
    record = earlier.record(setup, outlook)
    return _published(
        setup, forecast, outlook, replace(record, day_ahead_bias=record.real_time_bias)
    )


def prices_from_history(
    setup: Setup, forecast: DayForecasted, known: Published
) -> PricesForecasted:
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
    own = {
        "real_time_price": to_profiles(setup.grid.buses, real_time),
        "day_ahead": {p.name: a.outlook for p, a in zip(places, ahead, strict=True) if a.outlook},
    }
    return _published(setup, forecast, medians, record).model_copy(update=own | _spreads(places))


def with_spreads(
    setup: Setup, forecast: DayForecasted, known: Published, prices: PricesForecasted
) -> PricesForecasted:
    return prices.model_copy(update=_spreads(_places(setup, forecast, known)))


def _places(setup: Setup, forecast: DayForecasted, known: Published) -> list[Place]:
    products = TimeGrid.of_products(setup, forecast.day)
    return [Place(name, known, products, forecast.run) for name in setup.grid.buses]


def _spreads(places: Sequence[Place]) -> dict[str, object]:
    return {
        "imbalances": {place.name: place.imbalances for place in places if place.imbalances},
        "chains": {place.name: chain for place in places if (chain := place.chain())},
    }


def _published(
    setup: Setup, forecast: DayForecasted, outlook: Floats, record: TrackRecord
) -> PricesForecasted:
    day, zone, buses = forecast.day, setup.time_zone, setup.grid.buses
    net_load_mw = np.array(forecast.net_load_mw)
    step = 1 / setup.market.products_per_hour
    waiting = (day_start(day, zone) - gate_closure(day, zone, setup.market)) / HOUR
    return PricesForecasted(
        run=forecast.run,
        day=day,
        price=to_profiles(buses, outlook + record.day_ahead_bias[:, None]),
        price_bias=to_mapping(buses, record.day_ahead_bias),
        price_error=to_mapping(buses, record.error),
        lead_hours=tuple(waiting + step * (at + 0.5) for at in range(outlook.shape[1])),
        price_scores=price_scores(
            net_load_mw, record.correlation, f"{setup.seed}/{day}", step
        ).tolist(),
        net_load_mw=published(net_load_mw.mean(axis=1)).tolist(),
        price_correlation=record.correlation,
    )


def price_scores(
    net_load_mw: Floats, correlation: float, label: str, step_hours: float = 1
) -> Floats:
    """Price errors [hour, scenario], in standard deviations, that go with the net load's."""
    own = Dependence.assumed(["price"], ["price"], step_hours).draw(
        seeded(f"prices/{label}"), *net_load_mw.shape
    )
    driven = correlation * normal_scores(net_load_mw)
    return published(normal_scores(driven + math.sqrt(1 - correlation**2) * own[0]), decimals=4)

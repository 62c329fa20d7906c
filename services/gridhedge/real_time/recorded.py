"""A backtest's delivery: each unit does its best at the recorded real-time prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.base import Profile, Profiles
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.inputs import Actuals
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import (
    Floats,
    names,
    profile,
    stretched,
    unpacked,
    width_of,
)
from gridhedge_shared.operation.asks import by_interval
from gridhedge_shared.operation.burning import burnt_by_day
from gridhedge_shared.operation.costs import costed
from gridhedge_shared.operation.dispatch import operate
from gridhedge_shared.operation.publishing import daily_costs, statuses
from gridhedge_shared.operation.sites import Site, StoreRun
from gridhedge_shared.operation.stores import Trader
from gridhedge_shared.operation.supply import Output
from gridhedge_shared.operation.usual import usual
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.positions import Position, lined_up
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class KnownAhead:
    """All that is known of some days before they are delivered."""

    setup: Setup
    submitted: OffersSubmitted
    cleared: DayAheadCleared
    prices: Mapping[date, PriceForecast]


def recorded_delivery(
    known: KnownAhead, actuals: Actuals, first_hour: int, previous: Delivery | None
) -> Delivery:
    """Deliver as many hours as `actuals` cover: whole days, or one hour of a day."""
    setup, minutes = costed(known.setup, known.cleared.day), known.setup.interval_minutes
    grid = TimeGrid.of_days(known.cleared.day, known.cleared.last_day, setup.time_zone, minutes)
    first = first_hour * 60 // minutes
    own = slice(first, first + width_of(actuals.price))

    def in_place(profiles: Profiles) -> dict[str, Floats]:
        return {key: np.pad(x, (first, grid.count - own.stop)) for key, x in profiles.items()}

    weather_mw = in_place(actuals.mw)
    readings: dict[ReadingKind, Mapping[str, ArrayLike]] = {
        "real_time": in_place(actuals.price),
        "shortfall": in_place(actuals.shortfall_price),
        "surplus": in_place(actuals.surplus_price),
        "available": weather_mw,
        "metered": {**known.cleared.schedule.output_mw, **weather_mw},
    }
    paths, positions = lined_up(setup, known.cleared, minutes, readings)
    mean_price = by_interval(known.submitted.mean_price, grid)
    outputs = operate(setup, paths, positions, setup.stated_contracts, mean_price)
    stored_mwh, states = dict[str, Profile](), dict[str, Profile]()
    for site in (Site(setup, store) for store in setup.stores):
        name, trader = site.store.name, Trader(site, setup.stated_contracts, mean_price)
        running = [
            replace(x, metered_mw=outputs[x.name].mw) if x.name in outputs else x for x in positions
        ]
        state = np.array(previous.store_state[name]) if previous else site.opening()
        run = _run_store(trader, known, actuals, paths, running, state, own)
        stored_mwh[name] = profile(site.stored_mwh(grid, run.mw, state[0], own))
        states[name] = (stored_mwh[name][-1], *run.state[1:].tolist())
        plants_mw = site.beside({x.name: outputs[x.name].mw for x in site.plants}, run.mw)
        outputs |= {x: Output(mw) for x, mw in {**plants_mw, name: run.mw}.items()}
    outputs = {
        x: Output(mw[own], np.broadcast_to(on, mw.shape)[own]) for x, (mw, on) in outputs.items()
    }
    return Delivery(
        schedule=Schedule(
            market="real_time",
            start=grid.moment(first),
            interval_minutes=minutes,
            lmp=actuals.price,
            output_mw={name: profile(outputs[name].mw) for name in names(setup.units)},
            served_mw={name: actuals.mw[name] for name in names(setup.loads)},
            stored_mwh=stored_mwh,
        ),
        available_mw={name: actuals.mw[name] for name in names(setup.weather_units)},
        on=statuses(setup, outputs),
        production_cost=daily_costs(setup, outputs, grid, first),
        burnt=burnt_by_day(known.setup, outputs, grid.hours, grid.day_starts()),
        stored_mwh={name: mwh[-1] for name, mwh in stored_mwh.items()},
        store_state=states,
        shortfall_price=actuals.shortfall_price,
        surplus_price=actuals.surplus_price,
    )


def _run_store(
    trader: Trader,
    known: KnownAhead,
    actuals: Actuals,
    paths: Paths,
    running: Sequence[Position],
    state: Floats,
    own: slice,
) -> StoreRun:
    site, grid, store = trader.site, paths.grid, trader.site.store
    if site.keeps_to_plan:
        return StoreRun(paths.readings[Reading("awarded", store.name)], state)

    def forecast_price() -> Floats:
        by_day = [known.prices[day].price[store.bus] for day in known.cleared.days]
        return stretched(np.concatenate(by_day), grid.count)

    def usual_day(reading: Reading) -> Floats:
        earlier = unpacked(dict(actuals.earlier)[reading])
        values = paths.readings.get(reading, paths.readings[Reading("real_time", store.bus)])
        return usual(earlier, grid.by_slot(values), grid, site.lag_days(reading))

    offer = known.submitted.offers[store.name]
    return trader.deliver(paths, running, forecast_price, usual_day, state, offer, own)

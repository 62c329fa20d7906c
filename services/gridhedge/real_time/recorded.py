"""A backtest's delivery: each unit does its best at the recorded real-time prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.real_time.store_outlook import KnownAhead
from gridhedge.real_time.store_policy import Policy, StoreState
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import Actuals
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import DECIMALS, Floats, names, profile, published, width_of
from gridhedge_shared.clearing.storage import energy_added_mwh
from gridhedge_shared.operation.asks import by_interval
from gridhedge_shared.operation.burning import burnt_by_day
from gridhedge_shared.operation.costs import costed
from gridhedge_shared.operation.dispatch import operate
from gridhedge_shared.operation.publishing import daily_costs, statuses
from gridhedge_shared.operation.supply import Output
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.positions import Position, deviation_beside, lined_up
from gridhedge_shared.time.grid import TimeGrid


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
    stores = _Stores(known, paths, positions, outputs, own)
    for store in setup.stores:
        stores.run(store, previous)
    outputs = {
        x: Output(mw[own], np.broadcast_to(on, mw.shape)[own]) for x, (mw, on) in outputs.items()
    }
    stored_mwh = {name: profile(mwh) for name, mwh in stores.stored_mwh.items()}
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
        discharged_mwh=stores.discharged_mwh,
        shortfall_price=actuals.shortfall_price,
        surplus_price=actuals.surplus_price,
    )


@dataclass
class _Stores:
    """Runs each store after the other units, through the intervals in `own`."""

    known: KnownAhead
    paths: Paths
    positions: Sequence[Position]
    outputs: dict[str, Output]
    """It gains each store's, and the plants' are cut to the connection that they share with it."""
    own: slice
    stored_mwh: dict[str, list[float]] = field(default_factory=dict)
    discharged_mwh: dict[str, float] = field(default_factory=dict)

    def run(self, store: StorageUnit, previous: Delivery | None) -> None:
        setup, grid, outputs = self.known.setup, self.paths.grid, self.outputs
        portfolio = setup.portfolio_of(store.name)
        plants = portfolio.units if portfolio else ()
        running = [
            replace(one, metered_mw=outputs[one.name].mw) if one.name in outputs else one
            for one in self.positions
        ]
        site = [one for name in (store.name, *plants) for one in running if one.name == name]
        plants_mw = sum((outputs[name].mw for name in plants), np.zeros(grid.count))
        others_mw = deviation_beside(setup, running, site) + np.zeros(grid.count)
        mw, stored = site[0].award_mw.copy(), self.stored_mwh.setdefault(store.name, [])
        mwh = previous.stored_mwh[store.name] if previous else store.initial_mwh
        for day, intervals in grid.days():
            first = max(self.own.start - intervals.start, 0)
            discharged_mwh = previous.discharged_mwh[store.name] if previous and first else 0
            policy, price = self._policy(store, day, intervals, first, bool(plants))
            for at in range(intervals.start + first, min(intervals.stop, self.own.stop)):
                if policy:
                    now = StoreState(mwh, discharged_mwh, plants_mw[at], others_mw[at])
                    step = at - intervals.start
                    mw[at] = policy.output_mw(step, price[at - intervals.start], now)
                mwh += float(energy_added_mwh(store, mw[at], grid.hours))
                stored.append(mwh := min(max(mwh, 0), store.capacity_mwh))
                discharged_mwh += max(mw[at], 0) * grid.hours
            mwh = float(published(np.array(mwh)))
        outputs[store.name] = Output(mw)
        self.discharged_mwh[store.name] = round(float(discharged_mwh), DECIMALS)
        if portfolio and portfolio.connection_mw:
            share = np.minimum((portfolio.connection_mw - mw) / np.maximum(plants_mw, 1e-9), 1)
            outputs |= {name: Output(outputs[name].mw * share) for name in plants}

    def _policy(
        self, store: StorageUnit, day: date, intervals: slice, first: int, has_plants: bool
    ) -> tuple[Policy | None, Floats]:
        """Its answer to a day's prices, and those prices. With none it keeps to its schedule."""
        price = self.paths.readings[Reading("real_time", store.bus)][intervals]
        has_price = store.bus in self.known.prices[day].recorded.chains
        # With no real-time price to answer, it leaves its schedule only for its plants' sake.
        if not (has_price or has_plants):
            return None, price
        outlook = self.known.outlook(store, day)
        return Policy(store, outlook, first), price if has_price else outlook.price[:, 0]

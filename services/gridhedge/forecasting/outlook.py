"""The prices that a grid's market will post on given weather, with no search for a commitment."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import DayReadings
from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, Unit
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import Floats, names, to_rows
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.unit_states import States
from gridhedge_shared.commitment.day import MarketDay, requirements
from gridhedge_shared.commitment.model import SCARCE_MW, CommitmentModel, Relaxation
from gridhedge_shared.designs import design_of
from gridhedge_shared.operation.asks import within_limits
from gridhedge_shared.operation.costs import available_mw, fleet_at_cost
from gridhedge_shared.revenue.support import support_per_mwh
from gridhedge_shared.time.days import HOUR, day_start
from gridhedge_shared.time.grid import TimeGrid

_LEAST_SHARE_ON = 0.01
"""Leaving off a unit that the relaxation uses even a little would invent scarcity."""


@dataclass(frozen=True)
class DayOutlook:
    dispatch: Dispatch
    share_on: Floats
    """How far each unit is on in the relaxation [unit, hour]."""


def market_day(
    setup: Setup,
    day: date,
    weather_mw: Profiles,
    count: int,
    readings: DayReadings,
    states: States,
    stored_mwh: Mapping[str, float],
    water: Mapping[str, WaterValue],
) -> MarketDay:
    """`count` products in which each costed unit offers all it has, at cost or `offer_price`."""
    per_hour, design = setup.market.products_per_hour, design_of(setup)
    fleet = fleet_at_cost([_as_offered(unit, setup) for unit in setup.units], per_hour, count)
    offered_mw = np.array([available_mw(unit, per_hour, count) for unit in fleet.units], np.float64)
    offered_mw[fleet.is_weather_driven] = to_rows(weather_mw, names(setup.weather_units), count)
    for at in np.flatnonzero(fleet.is_storage):
        offered_mw[at, : readings.out_hours.get(fleet.names[at], 0) * per_hour] = 0
    demand_mw = {load.name: weather_mw[load.name][:count] for load in setup.loads}
    series_mw = {name: tuple(np.resize(mw, count)) for name, mw in readings.reserve_mw.items()}
    conditions = Conditions.as_offered(
        fleet,
        offered_mw,
        load_mw=to_rows(demand_mw, names(setup.loads), count),
        reserve_mw=requirements(setup.reserves, demand_mw, series_mw),
        limit_mw=design.limits(day_start(day, setup.time_zone), HOUR / per_hour, count),
    )
    terms = setup.loads, setup.market, setup.reserves
    market = Market(design.network, fleet, *terms, water=water, is_outlook=True)
    stored_mwh = {**stored_mwh, **{name: one.opening_mwh for name, one in water.items()}}
    return MarketDay(market, conditions, states, stored_mwh, readings.out_hours)


def side_by_side() -> ThreadPoolExecutor:
    """Threads for the outlooks that a run waits for. The solver lets other threads run."""
    return ThreadPoolExecutor(2, thread_name_prefix="outlook")


def outlook_of(day: MarketDay) -> DayOutlook:
    """Relax the commitment, take each unit that it uses as on, and price that dispatch.

    As in the market, start and no-load costs then decide which units run, but not the price.
    """
    pooled = _with_pooled_reserves(day)
    model = pooled.model()
    relaxed = pooled.relaxed(model)
    if not relaxed.lacks_reserve.any():
        outlook = _priced(pooled, model, relaxed)
        if outlook.dispatch.unheld_mw.max(initial=0) <= SCARCE_MW:
            return outlook
    # A pool is given up at the lowest of its prices, which is right only while none of it is.
    model = day.model()
    return _priced(day, model, day.relaxed(model))


def _priced(day: MarketDay, model: CommitmentModel, relaxed: Relaxation) -> DayOutlook:
    share_on = day.like_units.one_by_one(relaxed.on)
    on = (share_on > _LEAST_SHARE_ON).astype(np.float64)
    return DayOutlook(day.priced(on, model.conditions_under(on)), share_on)


def _with_pooled_reserves(day: MarketDay) -> MarketDay:
    products, required_mw = (
        zip(*_pooled_reserves(day), strict=True) if day.market.reserves else ((), ())
    )
    conditions = replace(
        day.conditions, reserve_mw=np.reshape(required_mw, (-1, day.conditions.load_mw.shape[1]))
    )
    return replace(day, market=replace(day.market, reserves=products), conditions=conditions)


def _pooled_reserves(day: MarketDay) -> Iterator[tuple[ReserveProduct, Floats]]:
    """One product for each direction, which halves the work and commits nearly the same units.

    Those that idle units may hold are pooled apart from the others.
    """
    reserves, has_fast = day.market.reserves, bool(day.market.fleet.is_fast.any())
    for direction, takes_idle in (("up", False), ("up", True), ("down", False)):
        kinds = ((one.direction, one.takes_idle_units and has_fast) for one in reserves)
        at = [n for n, kind in enumerate(kinds) if kind == (direction, takes_idle)]
        if products := [reserves[n] for n in at]:
            pooled = ReserveProduct(
                name="idle" if takes_idle else direction,
                direction=direction,
                spinning=not takes_idle,
                sustain_hours=max(one.sustain_hours for one in products),
                units=tuple(dict.fromkeys(unit for one in products for unit in one.units or ())),
                shortage_price=min(one.demand_curve[-1].price for one in products),
            )
            only = len(products) == 1
            yield products[0] if only else pooled, day.conditions.reserve_mw[at].sum(axis=0)


def _as_offered(unit: Unit, setup: Setup) -> Unit:
    """A plant at its offer, or else at its cost less the run's mean certificates and tax credit."""
    if not isinstance(unit, RenewableUnit) or (unit.offer_price is None and not unit.is_supported):
        return unit
    asked = unit.offer_price
    if asked is None:
        hours = TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone)
        asked = unit.price - float(np.mean(support_per_mwh(unit, hours)))
    return unit.changed(price=float(within_limits(np.array(asked), setup.market)))

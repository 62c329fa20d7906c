"""The prices that a grid's market will post on given weather, with no search for a commitment."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import DayReadings
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, Unit
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import Floats, names, to_rows
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.unit_states import States
from gridhedge_shared.commitment.day import MarketDay, requirements
from gridhedge_shared.commitment.model import SCARCE_MW, CommitmentModel, Relaxation
from gridhedge_shared.grid.injections import limits_in_force
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.operation.asks import within_limits
from gridhedge_shared.time.days import HOUR, day_start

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
    hours: int,
    readings: DayReadings,
    states: States,
    stored_mwh: Mapping[str, float],
) -> MarketDay:
    """A day on which every unit offers all that it has, at cost or at its `offer_price`."""
    fleet = Fleet([_as_offered(unit, setup) for unit in setup.units])
    offered_mw = np.repeat(fleet.max_mw[:, None], hours, axis=1)
    offered_mw[fleet.is_weather_driven] = to_rows(weather_mw, names(setup.weather_units), hours)
    demand_mw = {load.name: weather_mw[load.name][:hours] for load in setup.loads}
    series_mw = {name: tuple(np.resize(mw, hours)) for name, mw in readings.reserve_mw.items()}
    conditions = Conditions.as_offered(
        fleet,
        offered_mw,
        load_mw=to_rows(demand_mw, names(setup.loads), hours),
        reserve_mw=requirements(setup.reserves, demand_mw, series_mw),
        limit_mw=limits_in_force(setup, day_start(day, setup.time_zone), HOUR, hours),
    )
    market = Market(network_of(setup.grid), fleet, setup.loads, setup.market, setup.reserves)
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
    """One product for each direction, which halves the work and commits nearly the same units."""
    for direction in ("up", "down"):
        at = [n for n, product in enumerate(day.market.reserves) if product.direction == direction]
        if products := [day.market.reserves[n] for n in at]:
            pooled = ReserveProduct(
                name=direction,
                direction=direction,
                units=tuple(dict.fromkeys(unit for one in products for unit in one.units or ())),
                shortage_price=min(one.shortage_price for one in products),
            )
            only = len(products) == 1
            yield products[0] if only else pooled, day.conditions.reserve_mw[at].sum(axis=0)


def _as_offered(unit: Unit, setup: Setup) -> Unit:
    if not isinstance(unit, RenewableUnit) or unit.offer_price is None:
        return unit
    asked = within_limits(np.array(unit.offer_price), setup.market)
    return unit.changed(price=float(asked))

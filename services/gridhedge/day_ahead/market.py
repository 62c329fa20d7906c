"""Clearing a day: commit the units, then price with the commitment fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gridhedge.day_ahead.commitment import CommitmentModel
from gridhedge.day_ahead.search import Commitment, commit
from gridhedge.day_ahead.transfers import awarded_rights, transfer_bids
from gridhedge_contracts.assets import StorageUnit, Unit, UnitState
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.events import DayAheadCleared, OffersSubmitted
from gridhedge_contracts.inputs import DayReadings, Setup
from gridhedge_contracts.results import Offer
from gridhedge_contracts.rules import ReserveProduct
from gridhedge_shared.arrays import (
    Floats,
    names,
    published,
    to_mapping,
    to_profiles,
    to_rows,
    width_of,
)
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.schedule import schedule_of
from gridhedge_shared.clearing.storage import opening_energy
from gridhedge_shared.clearing.unit_states import (
    LONG_AGO_HOURS,
    Opening,
    States,
    follow,
    initial_states,
)
from gridhedge_shared.grid.derates import limits_in_force
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.payoffs.offer_prices import within_limits
from gridhedge_shared.time.days import HOUR, day_start, hours_in


def clear_day(
    setup: Setup,
    submitted: OffersSubmitted,
    readings: DayReadings,
    previous: DayAheadCleared | None,
) -> DayAheadCleared:
    offers = [submitted.offers[unit.name] for unit in setup.units]
    asked = {
        name: within_limits(np.array(offer.price), setup.market)
        for name, offer in submitted.offers.items()
        if offer.price
    }
    fleet = Fleet(list(map(_as_offered, setup.units, offers)), [one.costs for one in offers], asked)
    start, horizon = day_start(submitted.day, setup.time_zone), width_of(submitted.demand_mw)
    network = network_of(setup.grid)
    transfers = transfer_bids(submitted, network.buses, horizon)
    market = Market(network, fleet, setup.loads, setup.market, setup.reserves, transfers)
    conditions = Conditions.as_offered(
        fleet,
        offered_mw=np.array([offer.max_mw for offer in offers]),
        load_mw=to_rows(submitted.demand_mw, names(setup.loads), horizon),
        reserve_mw=requirements(setup.reserves, submitted.demand_mw, readings.reserve_mw),
        limit_mw=limits_in_force(setup, start, HOUR, horizon),
    )
    broken = UnitState(on=False, hours=LONG_AGO_HOURS)
    states = dict(previous.state if previous else initial_states(setup.units))
    states |= {unit.name: broken for unit in setup.thermal_units if unit.name in readings.out_hours}
    held_mwh = {unit.name: offer.held_mwh for unit, offer in zip(setup.units, offers, strict=True)}
    opening_mwh = opening_energy(setup.units, previous.schedule if previous else None)
    stored_mwh = {name: max(0, mwh - held_mwh[name]) for name, mwh in opening_mwh.items()}
    for at, offer in enumerate(offers):
        if offer.max_charge_mw is not None:
            conditions.lower_mw[at] = np.negative(offer.max_charge_mw)

    commitment, whole = commit_and_price(market, conditions, states, stored_mwh, readings.out_hours)
    dispatch = whole.first(hours_in(submitted.day, setup.time_zone))
    kept_mwh = np.array([held_mwh[name] for name in stored_mwh])[:, None]
    dispatch = replace(dispatch, stored_mwh=dispatch.stored_mwh + kept_mwh)
    production_cost = follow(Fleet(setup.units), states, dispatch.on, dispatch.output_mw, 1)[0]
    cost, end_states = follow(fleet, states, dispatch.on, dispatch.output_mw, period_hours=1)
    rent = -np.sum(published(dispatch.lmp) * dispatch.injection_mw, axis=0)
    return DayAheadCleared(
        run=submitted.run,
        day=submitted.day,
        schedule=schedule_of(dispatch, market, setup.zones, "day_ahead", start),
        commitment={
            fleet.names[unit]: tuple((commitment.on[unit] == 1).tolist())
            for unit in np.flatnonzero(fleet.is_thermal).tolist()
        },
        offered_cost=to_profiles(fleet.names, cost),
        production_cost=to_mapping(fleet.names, production_cost.sum(axis=1)),
        congestion_rent=tuple(published(rent).tolist()),
        gap=round(commitment.gap, 6),
        state=end_states,
        real_time_rights=tuple(
            awarded_rights(submitted, transfers, dispatch.transfer_mw, dispatch.lmp)
        ),
        zone_weights=submitted.zone_weights,
    )


def _as_offered(unit: Unit, offer: Offer) -> Unit:
    """The market sees only the part of a store that backs no option."""
    if not isinstance(unit, StorageUnit):
        return unit
    usable_mwh = max(0, unit.capacity_mwh - offer.held_mwh - offer.free_mwh)
    return unit.model_copy(update={"capacity_mwh": usable_mwh})


def commit_and_price(
    market: Market,
    conditions: Conditions,
    states: States,
    stored_mwh: Mapping[str, float],
    out_hours: Mapping[str, int],
) -> tuple[Commitment, Dispatch]:
    hours = conditions.load_mw.shape[1]
    out = (
        np.arange(hours)
        < np.array([out_hours.get(name, 0) for name in market.fleet.names])[:, None]
    )
    model = CommitmentModel(market, conditions, Opening(market.fleet, states), stored_mwh, out)
    rules = market.rules
    tolerance = rules.commitment_gap * rules.gap_cost_floor * float(conditions.load_mw.sum())
    commitment = commit(model, rules.commitment_gap, tolerance, rules.commitment_searches)
    dispatcher = Dispatcher.hourly(market, hours, stored_mwh)
    return commitment, dispatcher.solve(commitment.on, model.conditions_under(commitment.on))


def requirements(
    products: Sequence[ReserveProduct], demand_mw: Profiles, series_mw: Profiles
) -> Floats:
    """Each product's requirement [product, hour]."""
    hours = width_of(demand_mw)
    required_mw = np.zeros((len(products), hours))
    for row, product in zip(required_mw, products, strict=True):
        load_mw = to_rows(demand_mw, product.loads, hours).sum(axis=0)
        row += product.mw + product.load_share * load_mw
        row += series_mw.get(product.name, 0)
    return required_mw

"""Clearing a day: commit the units, then price with the commitment fixed."""

import numpy as np

from gridhedge.day_ahead.commitment import CommitmentModel
from gridhedge.day_ahead.search import commit
from gridhedge_contracts.events import DayAheadCleared, OffersSubmitted
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.arrays import names, published, to_rows, width_of
from gridhedge_shared.calendar import day_start, hours_in
from gridhedge_shared.clearing.dispatch import DispatchModel
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.history import States, follow
from gridhedge_shared.clearing.schedule import schedule_of
from gridhedge_shared.grid.network import network_of

_MARGIN_SHORTAGE_SHARE_OF_CAP = 0.1


def clear_day(setup: Setup, submitted: OffersSubmitted, states: States) -> DayAheadCleared:
    rules, horizon = setup.market, width_of(submitted.demand_mw)
    offers = [submitted.offers[unit.name] for unit in setup.units]
    fleet = Fleet(setup.units, [offer.costs for offer in offers])
    offered_mw = np.array([offer.max_mw for offer in offers])
    load_mw = to_rows(submitted.demand_mw, names(setup.loads), horizon)

    model = DispatchModel(network_of(setup.grid), fleet, setup.loads, rules, horizon)
    model.set_load(load_mw)
    model.set_output_range(np.zeros_like(offered_mw), offered_mw)
    commitment_model = CommitmentModel(model, offered_mw, states)
    if rules.commitment_margin:
        commitment_model.require_capacity(
            load_mw.sum(axis=0) * (1 + rules.commitment_margin),
            shortage_price=rules.price_cap * _MARGIN_SHORTAGE_SHARE_OF_CAP,
        )
    commitment = commit(commitment_model, rules.commitment_gap)

    model.set_status(commitment.on)
    dispatch = model.solve().first(hours_in(submitted.day, setup.time_zone))
    cost, end_states = follow(fleet, states, dispatch.on, dispatch.output_mw, period_hours=1)
    rent = -np.sum(published(dispatch.lmp) * dispatch.injection_mw, axis=0)
    return DayAheadCleared(
        run=submitted.run,
        day=submitted.day,
        schedule=schedule_of(
            dispatch, setup, "day_ahead", day_start(submitted.day, setup.time_zone)
        ),
        commitment={
            fleet.names[unit]: tuple((commitment.on[unit] == 1).tolist())
            for unit in np.flatnonzero(fleet.is_thermal)
        },
        offered_cost=dict(zip(fleet.names, published(cost).tolist(), strict=True)),
        congestion_rent=tuple(published(rent).tolist()),
        gap=round(commitment.gap, 6),
        state=end_states,
    )

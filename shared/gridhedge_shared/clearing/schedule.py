"""Publishing a solved market."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gridhedge_contracts.base import Profile
from gridhedge_contracts.results import markets
from gridhedge_contracts.results.markets import ScheduleName
from gridhedge_contracts.scenario.grid import Zone
from gridhedge_shared.arrays import DECIMALS, Floats, names, profile, published, to_profiles
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.market import Market
from gridhedge_shared.clearing.storage import stores_among
from gridhedge_shared.grid.balance import weighted_price
from gridhedge_shared.grid.network import INTACT, Network
from gridhedge_shared.time.days import HOUR, INTERVAL

_SPARE_MW = 1e-3


def schedule_of(
    dispatch: Dispatch,
    market: Market,
    zones: Sequence[Zone],
    name: ScheduleName,
    start: datetime,
    real: Network | None = None,
) -> markets.Schedule:
    """A dispatch as it is published: rounded, named, and with zonal prices and violations.

    `real` is the grid whose islands have an energy price, if it is not the market's.
    """
    network, fleet = market.network, market.fleet
    step = INTERVAL if name == "real_time" else HOUR / market.rules.products_per_hour
    buses, links = network.buses, names(network.grid.links)
    lmp = published(dispatch.lmp)
    load_mw = network.by_bus(market.load_bus, dispatch.served_mw)
    real = real or network
    islands = [np.flatnonzero(real.island == island) for island in range(real.island_count)]
    island_prices = [weighted_price(lmp[at], load_mw[at]) for at in islands]
    members = [(network.locate(zone.buses), zone.weights == "load") for zone in zones]
    zone_prices = [weighted_price(lmp[at], load_mw[at] * by_load) for at, by_load in members]
    losses: dict[str, Any] = {}
    if market.has_losses:
        price = dispatch.loss_price.copy()
        for at in islands:
            price[at] -= weighted_price(price[at], load_mw[at])
        by_zone = [weighted_price(price[at], load_mw[at] * by_load) for at, by_load in members]
        losses["loss_price"] = to_profiles([*buses, *names(zones)], np.array([*price, *by_zone]))
        losses["loss_mw"] = profile(dispatch.loss_mw.sum(axis=0))
    stores = names(stores_among(fleet.units))
    return markets.Schedule(
        market=name,
        start=start,
        interval_minutes=step // timedelta(minutes=1),
        lmp=to_profiles(buses, lmp),
        energy_price=to_profiles([buses[at[0]] for at in islands], np.array(island_prices)),
        zone_price=to_profiles(names(zones), np.array(zone_prices)),
        **losses,
        output_mw=to_profiles(fleet.names, dispatch.output_mw),
        served_mw=to_profiles(names(market.loads), dispatch.served_mw),
        surplus_mw=nonzero_profiles(buses, dispatch.surplus_mw),
        transfer_mw=nonzero_profiles(buses, market.transfers.injection @ dispatch.transfer_mw)
        if market.transfers
        else {},
        flow_mw=to_profiles(links, dispatch.flow_mw),
        stored_mwh=to_profiles(stores, dispatch.stored_mwh),
        reserves={
            product.name: markets.ReserveResult(
                required_mw=tuple(published(dispatch.required_mw[index]).tolist()),
                price=tuple(published(dispatch.reserve_price[index]).tolist()),
                award_mw=nonzero_profiles(fleet.names, dispatch.reserve_mw[index]),
            )
            for index, product in enumerate(market.reserves)
        },
        constraints=tuple(
            markets.Constraint(
                market=name,
                interval_start=start + binding.period * step,
                branch=links[binding.link],
                outage=None if binding.outage == INTACT else links[binding.outage],
                direction=binding.direction,
                limit_mw=round(binding.limit_mw, DECIMALS),
                shadow_price=round(binding.shadow_price, DECIMALS),
            )
            for binding in dispatch.binding
        ),
        violations=tuple(_violations(dispatch, market, name, start, step)),
    )


def nonzero_profiles(keys: Sequence[str], rows: Floats) -> dict[str, Profile]:
    """The rows [key, period] that are not all zero, by key."""
    kept = np.flatnonzero(published(rows).any(axis=1))
    return to_profiles([keys[at] for at in kept.tolist()], rows[kept])


def moves_of(assets: Sequence[str], moved_mw: Floats, paid: Floats) -> markets.Moves:
    kept = np.flatnonzero(published(np.hstack([moved_mw, paid]), 5).any(axis=1))
    own = [assets[at] for at in kept.tolist()]
    return markets.Moves(mw=to_profiles(own, moved_mw[kept]), paid=to_profiles(own, paid[kept]))


def _violations(
    dispatch: Dispatch, market: Market, name: ScheduleName, start: datetime, step: timedelta
) -> Iterator[markets.Violation]:
    """Load that was shed and output that was spilled, each with its likeliest cause."""
    island, lmp = market.network.island, dispatch.worth
    congested = {binding.period for binding in dispatch.binding}
    for kind in ("shed", "surplus"):
        mw = published(dispatch.shed_mw if kind == "shed" else dispatch.surplus_mw)
        room_mw = dispatch.headroom_mw if kind == "shed" else dispatch.footroom_mw
        for period, bus in np.argwhere(mw.T > 0).tolist():
            cause: markets.Cause = "capacity"
            if room_mw[island[market.unit_bus] == island[bus], period].sum() > _SPARE_MW:
                # If the whole island is as short as this bus, the network is not to blame.
                spread = np.abs(lmp[island == island[bus], period] - lmp[bus, period]).max()
                cut_off = period in congested and spread > abs(lmp[bus, period]) / 2
                cause = "network" if cut_off else "ramp"
            yield markets.Violation(
                kind=kind,
                market=name,
                interval_start=start + period * step,
                bus=market.network.buses[bus],
                mw=mw[bus, period],
                price=published(lmp[bus, period]).item(),
                cause=cause,
            )

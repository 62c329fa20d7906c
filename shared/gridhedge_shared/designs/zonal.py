"""A market that sees only zones, after which the operator moves units until the grid can cope."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from scipy import sparse

from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.market import Conditions, Market, TransferBids
from gridhedge_shared.clearing.storage import stores_among
from gridhedge_shared.commitment.day import MarketDay
from gridhedge_shared.designs.nodal import Nodal, Posted, Poster, Rerun
from gridhedge_shared.designs.transfers import zonal_grid
from gridhedge_shared.grid.injections import limits_in_force
from gridhedge_shared.grid.network import Network, network_of
from gridhedge_shared.time.days import HOUR, INTERVAL, INTERVALS_PER_HOUR

_NOISE_MW = 1e-3
_PIN_SHARE = 0.25
"""Of the price cap: what it is worth to leave a store as the market's schedule does."""


class Zonal(Nodal):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._grid = zonal_grid(setup.grid, setup.bidding_zones, setup.market.transfers_in_force)

    @property
    def network(self) -> Network:
        return self._grid.network

    @property
    def network_for_rights(self) -> Network:
        return self._grid.network_for_rights

    def limits(self, start: datetime, step: timedelta, count: int) -> Floats:
        return self._grid.limits(super().limits(start, step, count))

    def rerun(self, day: MarketDay, start: datetime, on: Floats, cleared: Dispatch) -> Rerun:
        """The least cost on the real grid, at the same offers, with as little moved as that allows.

        The market's commitment stands if it can. Otherwise more units start, and if there is then
        output that cannot be carried away, units may stop too.
        """
        real = self._on_the_real_grid(day, start, cleared)
        dispatch = real.priced(on, real.model().conditions_under(on))

        def is_worse(mw: Floats, before_mw: Floats) -> bool:
            return bool((mw.sum(axis=0) > before_mw.sum(axis=0) + _NOISE_MW).any())

        def overloads() -> bool:
            return bool((np.abs(dispatch.flow_mw) > real.conditions.limit_mw + _NOISE_MW).any())

        def spills() -> bool:
            return is_worse(dispatch.surplus_mw, cleared.surplus_mw) or overloads()

        short = is_worse(dispatch.shed_mw, cleared.shed_mw)
        if short or is_worse(dispatch.unheld_mw, cleared.unheld_mw) or overloads():
            kept = dict(zip(day.market.fleet.names, map(np.flatnonzero, on), strict=True))
            periods = {name: own.tolist() for name, own in kept.items()}
            commitment, dispatch = replace(real, running_hours=periods).cleared()
            on = commitment.on
        if spills():
            commitment, dispatch = real.cleared()
            on = commitment.on
        return Rerun(real.market, on, dispatch)

    def poster(self, dispatcher: Dispatcher, start: datetime) -> Poster:
        """Zones are priced by the units that are on, each free to run anywhere in its range."""
        market = replace(dispatcher.market, network=self.network)
        zonal = Dispatcher.looking_ahead(market, 1, dispatcher.period_hours, dispatcher.may_run)
        limits_mw = iter(self.limits(start, INTERVAL, INTERVALS_PER_HOUR).T)
        fleet, is_thermal = market.fleet, market.fleet.is_thermal[:, None]

        def post(planned: Dispatch, conditions: Conditions) -> Posted:
            now, planned = conditions.first(1), planned.first(1)
            least_mw = np.minimum(fleet.min_mw[:, None], now.available_mw)
            now = replace(
                now,
                lower_mw=np.where(is_thermal, least_mw, now.lower_mw),
                upper_mw=now.available_mw,
                limit_mw=next(limits_mw)[:, None],
            )
            free = zonal.solve(planned.on, now, kept_periods=0)
            priced = zonal.as_posted(free, now)
            is_apart = np.abs(free.output_mw - planned.output_mw)[:, 0] > _NOISE_MW
            posted = replace(
                planned,
                lmp=priced.lmp,
                loss_price=priced.loss_price,
                reserve_price=priced.reserve_price,
            )
            return Posted(posted, is_apart & bool(planned.binding))

        return post

    def _on_the_real_grid(self, day: MarketDay, start: datetime, cleared: Dispatch) -> MarketDay:
        market, periods = day.market, cleared.lmp.shape[1]
        step = HOUR / market.rules.products_per_hour
        real = replace(
            market,
            network=network_of(self._setup.grid),
            rules=market.rules.changed(fast_start_pricing=False),
            transfers=_paper_as_less_load(market, cleared),
            water={**_pinned_stores(market, cleared), **market.water},
            awarded_mw=cleared.output_mw,
        )
        limit_mw = limits_in_force(self._setup, start, step, periods)
        return replace(day, market=real, conditions=replace(day.conditions, limit_mw=limit_mw))


def _paper_as_less_load(market: Market, cleared: Dispatch) -> TransferBids | None:
    """Virtual trades need no room on the grid. Real time makes up their net sale, as elsewhere."""
    load_mw = market.network.by_bus(market.load_bus, cleared.served_mw.clip(0).sum(axis=1))
    if not (market.transfers and cleared.transfer_mw.any() and load_mw.any()):
        return None
    sold_mw = (market.transfers.injection @ cleared.transfer_mw).sum(axis=0)
    injection = sparse.csc_array(np.outer(load_mw / load_mw.sum(), [1, -1]))
    mw = np.outer([1, -1], sold_mw).round(6).clip(0)
    return TransferBids(injection, mw, np.full(mw.shape, market.rules.price_cap))


def _pinned_stores(market: Market, cleared: Dispatch) -> dict[str, WaterValue]:
    """The operator may move a store within the day, and leaves it as full as it would have been."""
    worth, end = _PIN_SHARE * market.rules.price_cap, (market.day_periods or 0) - 1
    pinned = {}
    for unit, levels in zip(stores_among(market.fleet.units), cleared.stored_mwh, strict=True):
        if unit.name not in market.water:
            mwh = float(np.clip(levels[end], 0, unit.most_mwh))
            pinned[unit.name] = WaterValue(
                opening_mwh=0,
                price=0,
                planned_mwh=mwh,
                edges_mwh=(min(mwh - 1, 0), mwh, max(unit.most_mwh, mwh + 1)),
                values=(worth, -worth),
            )
    return pinned

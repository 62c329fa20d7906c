"""What the operator pays for moving units from a zonal market's schedule."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from gridhedge_contracts.results.markets import Moves, Relief
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import DECIMALS, Floats, names, published
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.market import Market
from gridhedge_shared.clearing.schedule import moves_of
from gridhedge_shared.clearing.storage import stores_among
from gridhedge_shared.clearing.unit_states import follow
from gridhedge_shared.commitment.day import MarketDay
from gridhedge_shared.grid.network import INTACT
from gridhedge_shared.operation.costs import fleet_at_cost


def paid_moves(setup: Setup, day: MarketDay, cleared: Dispatch, real: Dispatch) -> Moves:
    """A unit is paid what its new schedule costs, less what the old one would have.

    Energy that a store gains or loses by the day's end counts at its value. A load that goes
    without is paid its bid, or else gets the market's price back.
    """
    market, per_hour = day.market, setup.market.products_per_hour
    fleet, count = market.fleet, cleared.lmp.shape[1]
    if setup.market.redispatch == "cost":
        fleet = fleet_at_cost(setup.units, per_hour, count)
    before, after = (
        follow(fleet, day.opening_states, one.on, one.output_mw, 1 / per_hour)[0]
        for one in (cleared, real)
    )
    paid, lost_mwh = after - before, (cleared.stored_mwh - real.stored_mwh)[:, -1]
    usual = cleared.lmp[market.unit_bus[fleet.is_storage]].mean(axis=1)
    stores = zip(names(stores_among(fleet.units)), usual, strict=True)
    worth = [market.water[name].price if name in market.water else mean for name, mean in stores]
    paid[fleet.is_storage, -1] += lost_mwh * worth

    unserved_mw = cleared.served_mw - real.served_mw
    bids = np.array([load.bid_price for load in setup.loads], dtype=np.float64)[:, None]
    refund = unserved_mw * np.where(np.isnan(bids), cleared.lmp[market.load_bus], bids) / per_hour
    moved_mw = np.vstack([published(real.output_mw) - published(cleared.output_mw), unserved_mw])
    return moves_of([*fleet.names, *names(setup.loads)], moved_mw, np.vstack([paid, refund]))


def reliefs(
    market: Market,
    cleared: Dispatch,
    real: Dispatch,
    paid: Floats,
    start: datetime,
    step: timedelta,
) -> Iterator[Relief]:
    """Each period's payments, shared among the real grid's binding limits.

    A limit's share goes by its shadow price, times the MW by which the market's schedule broke it.
    """
    network, links = market.network, names(market.network.grid.links)
    moved_mw = network.by_bus(market.unit_bus, real.output_mw - cleared.output_mw)
    moved_mw -= network.by_bus(market.load_bus, real.served_mw - cleared.served_mw)
    # What is raised to cover losses is taken out again where they are drawn.
    relieved_mw = -network.transfers(moved_mw - real.loss_mw)
    for period in sorted({one.period for one in real.binding}):
        own = [x for x in real.binding if x.period == period and x.link < len(relieved_mw)]
        excess_mw = np.zeros(len(own))
        for at, one in enumerate(own):
            mw = relieved_mw[one.link, period]
            if one.outage != INTACT:
                mw += network.outage_factors[one.link, one.outage] * relieved_mw[one.outage, period]
            excess_mw[at] = max(one.direction * mw, 0)
        weights = excess_mw * [one.shadow_price for one in own]
        for one, mw, weight in zip(own, excess_mw.tolist(), weights.tolist(), strict=True):
            if round(mw, DECIMALS):
                yield Relief(
                    interval_start=start + period * step,
                    branch=links[one.link],
                    outage=None if one.outage == INTACT else links[one.outage],
                    excess_mw=round(mw, DECIMALS),
                    cost=round(paid[period] * weight / weights.sum(), DECIMALS),
                )

"""A backtest's day-ahead market: every offer is taken or left at the recorded price."""

import numpy as np

from gridhedge.day_ahead.transfers import awarded_rights, transfer_bids, virtual_sales
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.inputs import DayPrices
from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.results.rights import RealTimeRight
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, block_means, profile, to_rows_or_zeros
from gridhedge_shared.clearing.market import TransferBids
from gridhedge_shared.operation.burning import burnt_by_day
from gridhedge_shared.operation.costs import costed
from gridhedge_shared.operation.publishing import daily_costs, statuses
from gridhedge_shared.operation.supply import Output, Supply
from gridhedge_shared.time.grid import TimeGrid


def take_prices(stated: Setup, submitted: OffersSubmitted, recorded: DayPrices) -> DayAheadCleared:
    setup = costed(stated, submitted.day)
    products = TimeGrid.of_products(setup, submitted.day, submitted.last_day)
    nothing, outputs, offered_cost = np.zeros(products.count), dict[str, Output](), {}
    for unit in setup.units:
        offer, output = submitted.offers[unit.name], Output(nothing, on=False)
        supply = Supply(unit, offer.costs, np.array(offer.price) if offer.price else None)
        if offer.schedule_mw:
            output = Output(np.array(offer.schedule_mw))
        elif unit.kind != "storage" and unit.bus in recorded.price:
            output = supply.at_market_price(
                np.array(recorded.price[unit.bus]), np.array(offer.max_mw)
            )
        outputs[unit.name], offered_cost[unit.name] = output, supply.cost(output) * products.hours
    schedule = Schedule(
        market="day_ahead",
        start=products.start,
        interval_minutes=products.minutes,
        lmp=recorded.price,
        output_mw={name: profile(output.mw) for name, output in outputs.items()},
        served_mw=submitted.demand_mw,
        stored_mwh={
            store.name: submitted.offers[store.name].stored_mwh
            or profile(nothing + store.initial_mwh)
            for store in setup.stores
        },
    )
    lmp = to_rows_or_zeros(recorded.price, setup.grid.buses, products.count)
    return DayAheadCleared(
        **submitted.about,
        schedule=schedule,
        commitment=statuses(setup, outputs),
        offered_cost={name: profile(cost) for name, cost in offered_cost.items()},
        production_cost=daily_costs(setup, outputs, products),
        burnt=burnt_by_day(stated, outputs, products.hours, products.day_starts()),
        congestion_rent=profile(nothing[:: setup.market.products_per_hour]),
        real_time_rights=_rights(setup, submitted, lmp),
        virtual_mw=_virtual_sales(setup, submitted, lmp),
        fine_price=recorded.fine_price,
    )


def _rights(setup: Setup, submitted: OffersSubmitted, lmp: Floats) -> tuple[RealTimeRight, ...]:
    if not submitted.real_time_bids:
        return ()
    rights = submitted.changed(virtual_bids=())
    hourly_lmp = block_means(lmp, setup.market.products_per_hour)
    return tuple(awarded_rights(setup, rights, *_filled(setup, rights, hourly_lmp), hourly_lmp))


def _virtual_sales(setup: Setup, submitted: OffersSubmitted, lmp: Floats) -> dict[str, Profiles]:
    if not submitted.virtual_bids:
        return {}
    virtuals = submitted.changed(real_time_bids=())
    return virtual_sales(virtuals, _filled(setup, virtuals, lmp)[1])


def _filled(setup: Setup, submitted: OffersSubmitted, lmp: Floats) -> tuple[TransferBids, Floats]:
    """The bids for transfers, and the MW of each that its price meets."""
    bids = transfer_bids(submitted, setup.grid.buses, lmp.shape[1])
    return bids, np.asarray(bids.mw * (bids.price >= -(bids.injection.T @ lmp)))

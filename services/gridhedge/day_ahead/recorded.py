"""A backtest's day-ahead market: every offer is taken or left at the recorded price."""

from functools import lru_cache

import numpy as np

from gridhedge.day_ahead.transfers import awarded_rights, transfer_bids, virtual_sales
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.inputs import DayPrices
from gridhedge_contracts.results.rights import RealTimeRight
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import (
    Floats,
    block_means,
    names,
    to_mapping,
    to_profiles,
    to_rows,
    to_rows_or_zeros,
)
from gridhedge_shared.clearing.fleet import Fleet, own_fleet
from gridhedge_shared.clearing.storage import energy_added_mwh, opening_energy
from gridhedge_shared.clearing.transfers import TransferBids
from gridhedge_shared.operation.price_taking import best_output, recorded_schedule
from gridhedge_shared.time.grid import TimeGrid

_fleet_of = lru_cache(maxsize=8)(Fleet)
"""Most days' offers have the costs of the day before."""


def take_prices(
    setup: Setup, submitted: OffersSubmitted, recorded: DayPrices, previous: DayAheadCleared | None
) -> DayAheadCleared:
    products = TimeGrid.of_products(setup, submitted.day)
    count = products.count
    offers = [submitted.offers[unit.name] for unit in setup.units]
    asked = {name: np.array(one.price) for name, one in submitted.offers.items() if one.price}
    fleet = _fleet_of(setup.units, tuple(offer.costs for offer in offers)).asking(asked)
    price = to_rows_or_zeros(recorded.price, [unit.bus for unit in setup.units], count)
    on, mw = best_output(fleet, price, np.array([offer.max_mw[:count] for offer in offers]))
    has_market = np.array([[unit.bus in recorded.price] for unit in setup.units])
    on, mw = on * has_market, mw * has_market
    opening_mwh = opening_energy(setup.units, previous.schedule if previous else None)
    stored_mwh = []
    for at, unit in enumerate(setup.units):
        if isinstance(unit, StorageUnit):
            mw[at] = offers[at].schedule_mw or 0
            added_mwh = np.cumsum(energy_added_mwh(unit, mw[at], products.hours))
            stored_mwh.append(np.clip(opening_mwh[unit.name] + added_mwh, 0, unit.capacity_mwh))

    lmp = to_rows_or_zeros(recorded.price, setup.grid.buses, count)
    return DayAheadCleared(
        run=submitted.run,
        day=submitted.day,
        schedule=recorded_schedule(
            "day_ahead",
            products.start,
            products.minutes,
            recorded.price,
            to_profiles(fleet.names, mw),
            to_profiles(
                names(setup.loads), to_rows(submitted.demand_mw, names(setup.loads), count)
            ),
            to_profiles(opening_mwh, np.array(stored_mwh)),
        ),
        commitment={
            name: tuple(row)
            for name, row, thermal in zip(
                fleet.names, (on > 0).tolist(), fleet.is_thermal, strict=True
            )
            if thermal
        },
        offered_cost=to_profiles(fleet.names, fleet.running_cost(on, mw) * products.hours),
        production_cost=to_mapping(
            fleet.names, own_fleet(setup.units).running_cost(on, mw).sum(axis=1) * products.hours
        ),
        congestion_rent=(0.0,) * (count // setup.market.products_per_hour),
        gap=0,
        state={},
        real_time_rights=_rights(setup, submitted, lmp),
        virtual_mw=_virtual_sales(setup, submitted, lmp),
        fine_price=recorded.fine_price,
    )


def _rights(setup: Setup, submitted: OffersSubmitted, lmp: Floats) -> tuple[RealTimeRight, ...]:
    if not submitted.real_time_bids:
        return ()
    rights = submitted.model_copy(update={"virtual_bids": ()})
    hourly_lmp = block_means(lmp, setup.market.products_per_hour)
    return tuple(awarded_rights(rights, *_filled(setup, rights, hourly_lmp), hourly_lmp))


def _virtual_sales(setup: Setup, submitted: OffersSubmitted, lmp: Floats) -> dict[str, Profiles]:
    if not submitted.virtual_bids:
        return {}
    virtuals = submitted.model_copy(update={"real_time_bids": ()})
    return virtual_sales(virtuals, _filled(setup, virtuals, lmp)[1])


def _filled(setup: Setup, submitted: OffersSubmitted, lmp: Floats) -> tuple[TransferBids, Floats]:
    """The bids for transfers, and the MW of each that its price meets."""
    bids = transfer_bids(submitted, setup.grid.buses, lmp.shape[1])
    return bids, np.asarray(bids.mw * (bids.price >= -(bids.injection.T @ lmp)))

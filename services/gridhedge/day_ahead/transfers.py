"""Real-time rights and virtual trades, as bids of the day-ahead market and as its awards."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.results.rights import RealTimeRight
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, published, to_profiles
from gridhedge_shared.clearing.market import TransferBids
from gridhedge_shared.grid.paths import path_injections
from gridhedge_shared.time.grid import TimeGrid

_TIE_BREAK = 1e-5
"""Added to each bid, so that one which only just meets the price difference is filled."""
_VIRTUAL_MARGIN = 0.01
"""A trader wants this much per MWh, so that it takes no plant's place at the same price."""


def transfer_bids(
    submitted: OffersSubmitted, buses: Sequence[str], horizon: int, per_hour: int = 1
) -> TransferBids:
    """The rights, then each trader's offer and bid. Nothing is bid in the look-ahead's hours."""
    rights, traders = submitted.real_time_bids, submitted.virtual_bids
    injections = [path_injections(buses, submitted.zone_weights, rights)]
    mw, price = np.zeros((2, len(rights) + 2 * len(traders), horizon))
    for at, bid in enumerate(rights):
        own = slice(0, len(bid.mw) * per_hour)
        mw[at, own], price[at, own] = np.repeat(
            [bid.mw, np.add(bid.price, _TIE_BREAK)], per_hour, 1
        )
    for number, trader in enumerate(traders):
        at, direction = len(rights) + 2 * number, np.array([1, -1])
        own = slice(trader.first_product, trader.first_product + len(trader.price))
        shares = [trader.shares.get(bus, 0) for bus in buses]
        injections.append(sparse.csc_array(np.outer(shares, direction)))
        mw[at : at + 2, own] = trader.mw
        price[at : at + 2, own] = np.outer(-direction, trader.price) - _VIRTUAL_MARGIN
    return TransferBids(sparse.csc_array(sparse.hstack(injections)), mw, price, hourly=len(rights))


def virtual_sales(submitted: OffersSubmitted, transfer_mw: Floats) -> dict[str, Profiles]:
    traded_mw = transfer_mw[len(submitted.real_time_bids) :]
    sold_mw = defaultdict[str, dict[str, Floats]](dict)
    for bid, mw in zip(submitted.virtual_bids, traded_mw[::2] - traded_mw[1::2], strict=True):
        for bus, share in bid.shares.items():
            sold_mw[bid.holder][bus] = sold_mw[bid.holder].get(bus, 0) + share * mw
    return {holder: to_profiles(own, list(own.values())) for holder, own in sold_mw.items()}


def awarded_rights(
    setup: Setup, submitted: OffersSubmitted, bids: TransferBids, transfer_mw: Floats, lmp: Floats
) -> Iterator[RealTimeRight]:
    mw = published(transfer_mw[: len(submitted.real_time_bids)])
    spread = published(-(bids.injection.T @ published(lmp)))
    hour_names = TimeGrid.of_days(submitted.day, submitted.last_day, setup.time_zone).hour_names()
    for at, hour in np.argwhere(mw > 0).tolist():
        bid = submitted.real_time_bids[at]
        yield RealTimeRight(
            id=f"crr/{hour_names[hour]}/{bid.name}",
            holder=bid.holder,
            source=bid.source,
            sink=bid.sink,
            hour=hour,
            mw=mw[at, hour],
            price=spread[at, hour],
            expected_payout=bid.expected_payout[hour] if bid.expected_payout else None,
        )

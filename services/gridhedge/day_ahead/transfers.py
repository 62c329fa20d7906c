"""Real-time rights, as bids of the day-ahead market and as its awards."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridhedge_contracts.events import OffersSubmitted
from gridhedge_contracts.rights import RealTimeRight
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.clearing.transfers import TransferBids
from gridhedge_shared.grid.paths import path_injections

_TIE_BREAK = 1e-5
"""Added to each bid, so that one which only just meets the price difference is filled."""


def transfer_bids(submitted: OffersSubmitted, buses: Sequence[str], horizon: int) -> TransferBids:
    """Nothing is bid in the look-ahead's hours."""
    bids = submitted.real_time_bids
    mw, price = np.zeros((2, len(bids), horizon))
    for at, bid in enumerate(bids):
        mw[at, : len(bid.mw)], price[at, : len(bid.price)] = bid.mw, bid.price
    return TransferBids(
        path_injections(buses, submitted.zone_weights, bids), mw, price + _TIE_BREAK
    )


def awarded_rights(
    submitted: OffersSubmitted, bids: TransferBids, transfer_mw: Floats, lmp: Floats
) -> Iterator[RealTimeRight]:
    mw = published(transfer_mw)
    spread = published(-(bids.injection.T @ published(lmp)))
    for at, hour in np.argwhere(mw > 0).tolist():
        bid = submitted.real_time_bids[at]
        yield RealTimeRight(
            id=f"crr/{submitted.day}h{hour:02d}/{bid.name}",
            holder=bid.holder,
            source=bid.source,
            sink=bid.sink,
            hour=hour,
            mw=mw[at, hour],
            price=spread[at, hour],
        )

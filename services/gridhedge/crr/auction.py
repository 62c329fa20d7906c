"""An auction of obligations that the network can carry all at once (Baldick, section 11.7)."""

from datetime import date
from statistics import fmean

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.instruments import Crr, CrrBid, CrrTerms
from gridhedge_shared.arrays import published
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.network import Network
from gridhedge_shared.program import Program

_TIE_BREAK = 1e-6
"""Added to each bid, so that one which only just meets the clearing price is filled."""


def auction_rights(
    network: Network, terms: CrrTerms, outlook: Profiles, day: date, secure: bool = False
) -> list[Crr]:
    """Award the most valuable set of bids. Each right pays its path's clearing price.

    DC lines are left idle, which is always open to the operator, so the rent covers the awards.
    """
    bids = terms.bids
    if not bids:
        return []
    sources = network.locate(bid.source for bid in bids)
    sinks = network.locate(bid.sink for bid in bids)
    program = Program()
    awards = program.add_variables(
        (len(bids), 1),
        upper=[[bid.mw] for bid in bids],
        cost=[[-_bid_price(bid, outlook) - _TIE_BREAK] for bid in bids],
    )
    paths = [Injection(awards, sources), Injection(awards, sinks, -1)]
    balance = PowerBalance(program, network, paths, secure)
    balance.set_limits(terms.capacity_share * network.limit_mw[: len(network.grid.branches), None])
    solution = balance.solve()

    bus_price = balance.prices(program.duals())[:, 0]
    prices = published(bus_price[sinks] - bus_price[sources], decimals=4)
    return [
        Crr(
            id=f"crr/{day}/{bid.name}",
            holder=bid.holder,
            source=bid.source,
            sink=bid.sink,
            mw=mw,
            price=price,
        )
        for bid, mw, price in zip(bids, published(solution[awards][:, 0]), prices, strict=True)
        if mw > 0
    ]


def _bid_price(bid: CrrBid, outlook: Profiles) -> float:
    if bid.price is not None:
        return bid.price
    return fmean(outlook[bid.sink]) - fmean(outlook[bid.source])

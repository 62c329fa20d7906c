"""Checks on a set of orders that no one order can make for itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhedge.crr.auction import holding_key
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.rights import CrrBid, PathOrder
from gridhedge_shared.grid.network import Network


class Fault(NamedTuple):
    order: int
    key: str
    message: str


def faults(
    orders: Sequence[PathOrder],
    network: Network,
    zones: Mapping[str, Sequence[str]],
    any_path: bool = False,
) -> Iterator[Fault]:
    """Repeated names, unknown places, paths between islands, and sales of what is not held."""
    island = dict(zip(network.buses, (network.island * (not any_path)).tolist(), strict=True))
    islands = {bus: {number} for bus, number in island.items()}
    islands |= {zone: {island[bus] for bus in buses} for zone, buses in zones.items()}
    taken = set()
    for at, order in enumerate(orders):
        if order.name in taken:
            yield Fault(at, "name", f"the name '{order.name}' is already taken. Choose another.")
        taken.add(order.name)
        ends = {"source": order.source, "sink": order.sink}
        for key, place in ends.items():
            if place not in islands:
                yield Fault(at, key, f"unknown bus or zone '{place}'. {suggest(place, islands)}")
        if len({number for place in ends.values() for number in islands.get(place, ())}) > 1:
            path = f"'{order.name}' runs from '{order.source}' to '{order.sink}'"
            yield Fault(at, "sink", f"{path}, which no AC path joins. Keep to one island.")
    yield from _oversold(orders)


def _oversold(orders: Sequence[PathOrder]) -> Iterator[Fault]:
    bids = [(at, order) for at, order in enumerate(orders) if isinstance(order, CrrBid)]
    free_mw: dict[tuple[str, ...], float] = defaultdict(float)
    for _, bid in bids:
        free_mw[holding_key(bid)] += bid.mw * (bid.side == "held")
    for at, bid in bids:
        if bid.side == "sell":
            left_mw = free_mw[holding_key(bid)]
            if bid.mw > left_mw + 1e-9:
                has = f"'{bid.holder}' has {left_mw:g} MW of this path, kind and period to sell."
                yield Fault(at, "mw", f"{has} Offer less, or state the right with side: held.")
            free_mw[holding_key(bid)] -= bid.mw

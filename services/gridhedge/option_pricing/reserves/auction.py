"""The auction of calls, or of puts, on top of a schedule (Ghaffari, chapters 3 to 5)."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gridhedge.option_pricing.reserves.scenarios import Scenarios
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.grid.network import Network
from gridhedge_shared.payoffs.options import sign_of

_TRADE_MW = 1e-3


@dataclass(frozen=True)
class Orders:
    """Injections to be chosen at least cost, which leave every other injection as it is."""

    bus: Indices
    direction: Floats
    """1 to inject, or −1 to withdraw."""
    price: Floats
    most_mw: Floats
    """[order, scenario]"""


class Venue(Protocol):
    """A network with a schedule on it."""

    network: Network

    def clear(self, orders: Orders) -> tuple[Floats, Floats]:
        """MW [order, scenario], and the cost of withdrawing one more MW [bus, scenario]."""
        ...


class Side(NamedTuple):
    """Quotes for a MWh in all: strike plus premium for a call, or less it for a put."""

    bus: Indices
    price: Floats


class Awards(NamedTuple):
    """Each order's expected MW, and its bus's price in the scenarios in which it traded them."""

    mw: Floats
    price: Floats


@dataclass(frozen=True)
class Result:
    plants: Awards
    providers: Awards
    bus_price: Floats
    """The mean over the scenarios with any trade on the bus's island. NaN if there is none."""
    congestion: Floats
    """For each plant, how far its price lay above the providers' in the same scenarios."""
    welfare: float
    """The expected gain from trade, at the quotes."""


@dataclass(frozen=True)
class Book:
    """One auction's bids and offers."""

    kind: OptionKind
    plants: Side
    needs: Scenarios
    providers: Side
    room_mw: Floats

    @property
    def orders(self) -> Orders:
        """An exercised call takes output from a plant's bus and adds it at a provider's. A put
        does the reverse."""
        sign, plants, providers = sign_of(self.kind), self.plants, self.providers
        room_mw = np.outer(self.room_mw, np.ones_like(self.needs.probability))
        return Orders(
            bus=np.concatenate([plants.bus, providers.bus]),
            direction=np.repeat([-1.0 * sign, sign], [len(plants.bus), len(providers.bus)]),
            price=np.concatenate([plants.price, providers.price]),
            most_mw=np.vstack([self.needs.need_mw, room_mw]),
        )


def auction(book: Book, venue: Venue) -> Result:
    """Clear each scenario for the most welfare, and weight the results by their probabilities."""
    orders, count, probability = book.orders, len(book.plants.bus), book.needs.probability
    mw, price = venue.clear(orders)
    mw = np.where(mw < _TRADE_MW, 0, mw)
    island = venue.network.island
    # Where nothing trades, any price between the bids and the offers would do.
    traded = (island[:, None] == island[book.plants.bus]) @ (mw[:count] > 0)
    mw *= traded[orders.bus]
    expected_mw, paid = mw @ probability, _weighted_mean(price[orders.bus], mw * probability)
    same_island = island[book.plants.bus][:, None] == island[book.providers.bus]
    sold_mw, sold_for = (same_island @ x[count:] for x in (mw, mw * price[orders.bus]))
    above = price[book.plants.bus] - sold_for / np.maximum(sold_mw, _TRADE_MW)
    return Result(
        plants=Awards(expected_mw[:count], paid[:count]),
        providers=Awards(expected_mw[count:], paid[count:]),
        bus_price=_weighted_mean(price, traded * probability),
        congestion=_weighted_mean(above * (sold_mw > 0), mw[:count] * probability),
        welfare=-float((orders.direction * orders.price) @ expected_mw),
    )


def _weighted_mean(rows: Floats, weights: Floats) -> Floats:
    total = weights.sum(axis=1)
    return np.asarray((rows * weights).sum(axis=1) / np.where(total > 0, total, np.nan))

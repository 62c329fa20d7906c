"""The auction of calls, or of puts, on top of a schedule (Ghaffari, chapters 3 to 5)."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gridhedge.option_pricing.reserves.scenarios import NeedScenarios
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.grid.network import Network
from gridhedge_shared.payoffs.options import sign_of

_TRADE_MW = 1e-3


class Orders(NamedTuple):
    """Injections to be chosen at least cost, which leave every other injection as it is."""

    bus: Indices
    direction: Floats
    """1 to inject, or −1 to withdraw."""
    price: Floats
    most_mw: Floats
    """The most that each can trade [order, scenario]."""


class LoadedNetwork(Protocol):
    """A network with a schedule on it."""

    network: Network

    def clear(self, orders: Orders) -> tuple[Floats, Floats]:
        """MW [order, scenario], and the cost of withdrawing one more MW [bus, scenario]."""
        ...


class Awards(NamedTuple):
    """Each order's expected MW, and its bus's price in the scenarios in which it traded them."""

    mw: Floats
    price: Floats


class ClearedOptions(NamedTuple):
    """An auction's awards and prices, as means over its scenarios."""

    plants: Awards
    providers: Awards
    bus_price: Floats
    """The mean over the scenarios with any trade on the bus's island. NaN if there is none."""
    congestion: Floats
    """For each plant, how far its price lay above the providers' in the same scenarios."""
    welfare: float
    """The expected gain from trade, at the quotes."""


@dataclass(frozen=True)
class OrderBook:
    """Plants' bids and providers' offers for one kind of option.

    Quotes are for a MWh in all: strike plus premium for a call, or less it for a put.
    """

    kind: OptionKind
    plant_bus: Indices
    bid: Floats
    needs: NeedScenarios
    provider_bus: Indices
    offer: Floats
    room_mw: Floats

    @property
    def orders(self) -> Orders:
        """A call moves output from a plant's bus to a provider's, and a put the other way."""
        sign = sign_of(self.kind)
        room_mw = np.outer(self.room_mw, np.ones_like(self.needs.probability))
        return Orders(
            bus=np.concatenate([self.plant_bus, self.provider_bus]),
            direction=np.repeat([-1.0 * sign, sign], [len(self.bid), len(self.offer)]),
            price=np.concatenate([self.bid, self.offer]),
            most_mw=np.vstack([self.needs.need_mw, room_mw]),
        )

    def clear(self, loaded: LoadedNetwork) -> ClearedOptions:
        """Clear each scenario for the most welfare, and weight the results by their chances."""
        orders, count, probability = self.orders, len(self.bid), self.needs.probability
        mw, price = loaded.clear(orders)
        mw, island = np.where(mw < _TRADE_MW, 0, mw), loaded.network.island
        # Where nothing trades, any price between the bids and the offers would do.
        traded = (island[:, None] == island[self.plant_bus]) @ (mw[:count] > 0)
        mw *= traded[orders.bus]
        expected_mw, paid = mw @ probability, _weighted_mean(price[orders.bus], mw * probability)
        same_island = island[self.plant_bus][:, None] == island[self.provider_bus]
        sold_mw, sold_for = (same_island @ x[count:] for x in (mw, mw * price[orders.bus]))
        above = price[self.plant_bus] - sold_for / np.maximum(sold_mw, _TRADE_MW)
        return ClearedOptions(
            plants=Awards(expected_mw[:count], paid[:count]),
            providers=Awards(expected_mw[count:], paid[count:]),
            bus_price=_weighted_mean(price, traded * probability),
            congestion=_weighted_mean(above * (sold_mw > 0), mw[:count] * probability),
            welfare=-float((orders.direction * orders.price) @ expected_mw),
        )


def _weighted_mean(rows: Floats, weights: Floats) -> Floats:
    total = weights.sum(axis=1)
    return np.asarray((rows * weights).sum(axis=1) / np.where(total > 0, total, np.nan))

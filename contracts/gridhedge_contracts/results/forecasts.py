"""The parts of a price forecast."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.base import Model, Profile


class PriceBands(Model):
    """The real-time price that each level of net load would bring, before any correction."""

    band: tuple[tuple[int, ...], ...]
    """By hour and scenario."""
    net_load_mw: tuple[Profile, ...]
    """By hour and band, rising."""
    price: Mapping[str, tuple[Profile, ...]]
    """By bus, hour and band."""

    def by_scenario(self, bus: str) -> list[list[float]]:
        by_hour = zip(self.price[bus], self.band, strict=True)
        return [[prices[band] for band in bands] for prices, bands in by_hour]


class PlantPull(Model):
    """How a plant's own shortfall has moved its real-time price, beyond what the bands explain.

    Behind a full line, for one, its price rises as soon as its output falls.
    """

    expected_mw: Profile
    expected_shortfall_mw: Profile
    """Below `expected_mw`. A surplus counts as none."""
    covariance: float = 0
    """A moving mean of the price's miss times the shortfall's."""
    variance: float = 0
    """The same of the shortfall's miss squared."""

    @property
    def price_per_mw(self) -> float:
        return self.covariance / self.variance if self.variance > 1e-6 else 0


class DayAheadOutlook(Model):
    """A backtest's forecast of one place's day-ahead prices."""

    model: Literal["learned", "recent_mean"]
    deciles: tuple[Profile, ...]
    """By level and product."""


class ImbalanceOutlook(Model):
    """How a place's imbalance prices may differ from its day-ahead price.

    The spread is that of the real-time price, or else of the mean of the two imbalance prices.
    """

    spread: Profile
    """The one to expect in each product."""
    surprises: Profile
    """What may be added to that: equally likely, rising, and with a mean of zero."""
    outcomes: Profile
    """Recent spreads, in equally likely groups, rising. The next two give each group's means."""
    shortfall: Profile
    """Less the day-ahead price, as is the next."""
    surplus: Profile


class SpreadChain(Model):
    """A Markov chain on the real-time price's distance from a reference, one step an interval.

    In state k the price is reference + `spread[k]` × (`level` + |reference|) / 2.
    """

    level: float
    usual_price: Profile
    """The last week's mean of the reference, by product."""
    spread: Profile
    """Rising."""
    moves: tuple[tuple[Profile, ...], ...]
    """The chance of each next state, by part of the day and present state."""

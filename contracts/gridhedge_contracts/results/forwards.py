"""The forward market's equilibrium."""

from collections.abc import Mapping

from gridhedge_contracts.base import Model


class SupplyFunction(Model):
    """A firm's marginal cost, as a line through its fleet, and its bid in the equilibrium."""

    intercept: float
    slope: float
    contracted_mw: float
    markup_slope: float
    """It asks this much above cost for each MW that it produces beyond `contracted_mw`."""


class StrikeParts(Model):
    """They add up to a forward's strike. The first two are the price to expect."""

    outlook: float
    """The mean price at its place, if every unit offers at cost."""
    markups: float
    """How far the strategic sellers' offers will raise that price."""
    market_power: float
    """What the buyer pays a strategic seller for the lower offers that the contract brings."""
    risk: float
    """Below zero if the seller fears risk more than the buyer does."""
    beliefs: float
    """From the parties' stated concerns."""


class Equilibrium(Model):
    """How the search for the forward market's equilibrium ended."""

    failure: str | None = None
    """Why none was found. Then no forward is negotiated, and every firm offers at cost."""
    largest_gain: float | None = None
    """The most that any party could gain in a day by changing its own bids."""
    mean_price: float | None = None
    """The day-ahead price that it implies, at equal weights."""
    firms: Mapping[str, SupplyFunction] = {}
    strikes: Mapping[str, StrikeParts] = {}
    """By the name of each forward."""

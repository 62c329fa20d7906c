"""Forward contracts that firms negotiate, and the equilibrium that they come from."""

from collections.abc import Mapping
from typing import Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from gridhedge_contracts.base import Model, Name, Section, added, mistake


class ForwardTerms(Section):
    """Who negotiates forwards before each contract period, and how."""

    sellers: tuple[Name, ...] = ()
    """Participants with thermal units."""
    buyers: tuple[Name, ...] = ()
    """Participants with loads."""
    bus: Name | None = None
    """The bus, hub or zone on whose day-ahead price the forwards settle."""
    elasticity: PositiveFloat = 0.1
    """The share by which the parties expect demand to fall if the price doubles."""
    concerns: Mapping[Name, tuple[PositiveFloat, PositiveFloat]] = {}
    """A party's Beta weights (τ, β) on scenarios from low demand to high. By default
    they are [1, 1]: everyone holds every scenario equally likely."""
    slopes: Mapping[Name, PositiveFloat] = {}
    """Scales the slope of a party's forward bids. A lower one gives it more bargaining power."""
    obligations: Mapping[Name, NonNegativeFloat] = {}
    """The least MW that a seller must sell forward."""

    @model_validator(mode="after")
    def _is_a_market(self) -> Self:
        if self.sellers or self.buyers:
            for key in ("sellers", "buyers", "bus"):
                if not getattr(self, key):
                    raise mistake(f"'{key}' is missing. Add it.")
        parties = (*self.sellers, *self.buyers)
        for at, name in enumerate(parties):
            if name in parties[:at]:
                raise mistake(f"'{name}' is listed twice. Keep it on one side, once.")
        for key, known in (
            ("concerns", parties),
            ("slopes", parties),
            ("obligations", self.sellers),
        ):
            for name in getattr(self, key):
                if name not in known:
                    raise mistake(
                        f"'{name}' is not one of {', '.join(known) or 'the parties'}.", key, name
                    )
        return self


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
    strikes: Mapping[str, StrikeParts] = added({})
    """By the name of each forward."""

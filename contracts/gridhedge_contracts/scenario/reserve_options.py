"""The intraday market in reserve options: its terms, and the contracts that it agrees."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gridhedge_contracts.base import Name, Section, Share, mistake

OptionKind = Literal["call", "put"]
PricingModel = Literal["black-scholes", "binomial", "bachelier"]


class BilateralTerms(Section):
    """Two participants that deal with each other before each auction, and share the gain."""

    buyer: Name
    seller: Name
    capacity_cost: NonNegativeFloat = 0.01
    """What holding each MW costs the seller, as a share of the price, per MW in the deal (μ)."""
    sharing: PositiveFloat = 5
    """The buyer's gain as a multiple of the seller's, when its output is all but certain (k)."""

    @model_validator(mode="after")
    def _has_two_parties(self) -> Self:
        if self.buyer == self.seller:
            raise mistake("the seller is also the buyer. Name another participant.", "seller")
        return self


class ReserveOptionTerms(Section):
    """Who trades calls against shortfalls and puts against surpluses each hour, and how."""

    buyers: tuple[Name, ...] = ()
    """Participants that bid in the auction for their renewable units."""
    sellers: tuple[Name, ...] = ()
    """Participants that offer in it from their running thermal units and their storage."""
    bilateral: tuple[BilateralTerms, ...] = ()
    bid_share: Share = 0.8
    """How much of the penalty that it expects to avoid a buyer will pay."""
    markup: NonNegativeFloat = 0.1
    """What a seller asks beyond the forecast price at its bus, as a share of that price."""
    markups: Mapping[Name, NonNegativeFloat] = {}
    """The same by participant. A buyer that is named bids this, in place of `bid_share`."""
    withdraw: bool = True
    """A plant withdraws if its option would be worth less to it than the premium."""
    min_mw: PositiveFloat = 1
    """A plant that expects to need less than this stays out."""
    model: PricingModel = "black-scholes"
    """What splits a price into strike and premium. Bachelier stands in at zero and below."""
    steps: Annotated[int, Field(ge=1, le=1000)] = 4
    """The moves of a binomial tree."""
    clearing: Literal["scenarios", "together"] = "scenarios"
    """Clear each scenario of the plants' errors, or once with every plant at its expected need."""
    segments: Annotated[int, Field(ge=1, le=100)] = 6
    """The equally likely parts into which each plant's outcomes are cut."""
    max_scenarios: Annotated[int, Field(ge=1, le=1000)] = 36
    """Every combination of segments is cleared if there are no more than this; else a sample."""
    network: Literal["dc", "ac"] = "dc"
    """`ac` has losses, voltages and MVA limits, and needs the `ac` extra."""
    min_voltage_pu: PositiveFloat = 0.9
    """With `max_voltage_pu`, the range of every bus on the AC network."""
    max_voltage_pu: PositiveFloat = 1.1

    @property
    def has_buyers(self) -> bool:
        return bool(self.buyers or self.bilateral)

    @model_validator(mode="after")
    def _is_a_market(self) -> Self:
        if self.min_voltage_pu >= self.max_voltage_pu:
            remedy = f"set it below max_voltage_pu ({self.max_voltage_pu:g})."
            raise mistake(remedy, "min_voltage_pu")
        if bool(self.buyers) != bool(self.sellers):
            side = "sellers" if self.buyers else "buyers"
            raise mistake(f"the auction has no {side}. List some.", side)
        for name in self.markups:
            if name not in (*self.buyers, *self.sellers):
                remedy = "List it among the buyers or the sellers."
                raise mistake(f"'{name}' is not in the auction. {remedy}", "markups", name)
        return self

"""Hedges: the terms that a scenario states, and the contracts that a run agrees."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, model_validator

from gridhedge_contracts.base import Model, Name, Section, Share, mistake
from gridhedge_contracts.reserve_options import PricingModel, ReserveOptionTerms

Market = Literal["day_ahead", "real_time"]


class Cfd(Section):
    """A contract for differences: the buyer pays the seller mw × (strike − price) each hour."""

    name: Name
    buyer: Name
    seller: Name
    mw: PositiveFloat
    strike_price: float
    bus: Name
    """The bus or zone whose price it refers to."""
    market: Market = "day_ahead"
    first_day: date | None = None
    last_day: date | None = None

    @property
    def id(self) -> str:
        """Its name in the ledger, once it has been cut to a contract period."""
        return f"cfd/{self.first_day}/{self.name}"

    def covers(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    @model_validator(mode="after")
    def _is_a_contract(self) -> Self:
        if self.buyer == self.seller:
            raise mistake("the seller is also the buyer. Name another participant.", "seller")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise mistake(f"choose a day on or after first_day ({self.first_day}).", "last_day")
        return self


class CallTerms(Section):
    """Who negotiates calls each morning, and how."""

    buyers: tuple[Name, ...] = ()
    """Participants that seek cover for their renewable units."""
    sellers: tuple[Name, ...] = ()
    """Participants that offer it from their thermal units."""
    model: PricingModel = "bachelier"
    """Bachelier stands in for the other two at prices that they cannot value."""
    strike_ratio: PositiveFloat = 1
    """The strike, as a multiple of the outlook price at the plant's bus."""
    cover_quantile: Annotated[float, Field(ge=0.1, le=0.5)] = 0.1
    """A plant seeks cover from its median forecast down to this quantile."""
    seller_share: Share = 0.5
    """The seller's share of the gain from each deal."""
    min_mw: PositiveFloat = 1
    """The smallest contract."""


class CrrBid(Section):
    """A bid for the right to mw × (price at sink − price at source) in each day-ahead hour."""

    name: Name
    holder: Name
    source: Name
    sink: Name
    mw: PositiveFloat
    price: float | None = None
    """The most it pays per MWh. Leave it out to bid the outlook's mean price difference."""


class CrrTerms(Section):
    """The auction of congestion revenue rights before each contract period."""

    capacity_share: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of each branch's limit that is sold."""
    bids: tuple[CrrBid, ...] = ()


class Hedges(Section):
    """Every hedge on offer in a scenario."""

    cfds: tuple[Cfd, ...] = ()
    calls: CallTerms = CallTerms()
    reserve_options: ReserveOptionTerms = ReserveOptionTerms()
    crr: CrrTerms = CrrTerms()


class CallQuote(Model):
    """The values, per MW, of the call that one plant wants for one hour."""

    plant: str
    hour: NonNegativeInt
    mw: float
    model: PricingModel
    strike_price: float
    premium: float
    """Its value as a plain call on the real-time price."""
    cover_value: float
    """What the plant expects to save, using it only to cover a shortfall."""
    seller_loss: float
    """What the seller expects to lose by that use."""


class Call(Model):
    """The right to buy up to `mw` at the strike, at the plant's bus, to cover its shortfall."""

    id: str
    buyer: str
    seller: str
    plant: str
    backing_unit: str
    """The seller's unit whose day-ahead offer shrinks by `mw`."""
    hour: NonNegativeInt
    mw: PositiveFloat
    strike_price: float
    premium: float
    """Per MWh of cover, paid whether or not the call is exercised."""


class Crr(Model):
    """An obligation awarded for every hour of a contract period."""

    id: str
    holder: str
    source: str
    sink: str
    mw: PositiveFloat
    price: float
    """The auction's clearing price, per MWh."""

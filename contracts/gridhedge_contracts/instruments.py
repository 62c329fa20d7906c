"""Hedges: the terms that a scenario states, and the contracts that a run agrees."""

from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from gridhedge_contracts.base import MarketName as MarketName
from gridhedge_contracts.base import Model, Name, Section, added, mistake
from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.forwards import ForwardTerms
from gridhedge_contracts.reserve_options import OptionKind, PricingModel, ReserveOptionTerms
from gridhedge_contracts.rights import CrrTerms
from gridhedge_contracts.stated import StatedContract

HedgeStage = Literal["cfds", "crr", "calls", "reserve_options"]


class CallTerms(Section):
    """Who negotiates calls each morning, and how."""

    buyers: tuple[Name, ...] = ()
    """Participants that seek cover for their renewable units."""
    sellers: tuple[Name, ...] = ()
    """Participants that offer it from their thermal units and storage, which also sells puts."""
    model: PricingModel = "bachelier"
    """Bachelier stands in for the other two at prices that they cannot value."""
    min_strike_factor: NonNegativeFloat = 1
    """The least strike, as a multiple of the outlook price. A put's range is the mirror image."""
    max_strike_factor: NonNegativeFloat = 2
    """The greatest strike, likewise."""
    cover_quantile: Annotated[float, Field(ge=0.1, le=0.5)] = 0.1
    """A plant seeks cover from its bid down to this quantile, and as far up for puts."""
    min_mw: PositiveFloat = 1
    """The smallest contract."""

    @model_validator(mode="after")
    def _has_a_range_of_strikes(self) -> Self:
        if self.min_strike_factor > self.max_strike_factor:
            remedy = f"lower it to max_strike_factor ({self.max_strike_factor:g})."
            raise mistake(remedy, "min_strike_factor")
        return self


class Hedges(Section):
    """Every hedge on offer in a scenario."""

    cfds: tuple[Cfd, ...] = ()
    forwards: ForwardTerms = ForwardTerms()
    calls: CallTerms = CallTerms()
    reserve_options: ReserveOptionTerms = ReserveOptionTerms()
    crr: CrrTerms = CrrTerms()

    @property
    def stated(self) -> list[StatedContract]:
        return list(self.stated_by_place.values())

    @property
    def stated_by_place(self) -> dict[tuple[str, int], StatedContract]:
        """The stated contracts of every kind, by their key and their place in its list."""
        return {
            (key, at): one
            for key, listed in self
            if isinstance(listed, tuple)
            for at, one in enumerate(listed)
        }

    @property
    def traded(self) -> list[HedgeStage]:
        """The stages in which somebody would trade."""
        wanted: dict[HedgeStage, object] = {
            "cfds": self.stated or self.forwards.sellers,
            "crr": self.crr.bids or self.crr.bidders or self.crr.file or self.crr.real_time,
            "calls": self.calls.buyers,
            "reserve_options": self.reserve_options.has_buyers,
        }
        return [stage for stage, used in wanted.items() if used]


class Product(Model):
    """One of a day's day-ahead products."""

    hour: NonNegativeInt
    """Whole hours from the start of the day to its own."""
    minute: NonNegativeInt = added(0)
    """And minutes."""
    minutes: PositiveInt = added(60)
    """Its length."""

    @property
    def number(self) -> int:
        """Its place in the day's profiles."""
        return (60 * self.hour + self.minute) // self.minutes

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def offset(self) -> timedelta:
        return timedelta(hours=self.hour, minutes=self.minute)

    @staticmethod
    def numbered(number: int, minutes: int) -> dict[str, int]:
        """The fields of the product at a place in the day's profiles."""
        hour, minute = divmod(number * minutes, 60)
        return {"hour": hour, "minute": minute, "minutes": minutes}


class CallQuote(Product):
    """The values, per MW, of the cover that a plant wants for a product, struck at the outlook."""

    kind: OptionKind
    plant: str
    mw: float
    model: PricingModel
    strike_price: float
    premium: float
    """Its value as a plain option on the real-time price."""
    cover_value: float
    """What the plant expects to save, using it only as far as it needs."""


class Call(Product):
    """The right to buy up to `mw` at the strike, at the plant's bus, to cover its shortfall.

    As a put, it is the right to sell that much of its surplus.
    """

    id: str
    kind: OptionKind = "call"
    buyer: str
    seller: str
    plant: str
    backing_unit: str
    """The seller's unit whose day-ahead offer shrinks by `mw`."""
    mw: PositiveFloat
    strike_price: float
    premium: float
    """Per MWh of cover, paid whether or not the call is exercised."""
    cover_value: float | None = added(None)
    """What the plant expects it to save, per MW."""


class Region(Model):
    """The premiums, per MW, at which both parties gain: one pair for each strike."""

    strike_factor: tuple[float, ...]
    strike_price: tuple[float, ...]
    least_premium: tuple[float, ...]
    most_premium: tuple[float, ...]


Reason = Literal["no_gain", "no_capacity", "declined"]


class Refusal(Product):
    """Cover that a plant wanted and did not get. It stays exposed to the imbalance price."""

    kind: OptionKind
    plant: str
    mw: float
    reason: Reason
    """No premium suits both sides; no seller has room left; or the plant turned the offer down."""
    least_premium: float | None = None
    """What the best seller needed, at the strike where the two came nearest."""
    most_premium: float | None = None

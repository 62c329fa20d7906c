"""The calls and puts that are negotiated on the day before, and each hour's reserve options."""

from datetime import date, timedelta
from typing import Any, Literal

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from gridhedge_contracts.base import MarketName as MarketName
from gridhedge_contracts.base import Model
from gridhedge_contracts.scenario.reserve_options import OptionKind, PricingModel


class Product(Model):
    """One of a day's day-ahead products."""

    day: date
    hour: NonNegativeInt
    """Whole hours from the start of the day to its own."""
    minute: NonNegativeInt = 0
    """And minutes."""
    minutes: PositiveInt = 60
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
    def numbered(day: date, number: int, minutes: int) -> dict[str, Any]:
        """The fields of the product at a place in a day's profiles."""
        hour, minute = divmod(number * minutes, 60)
        return {"day": day, "hour": hour, "minute": minute, "minutes": minutes}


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
    cover_value: float | None = None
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


class ReserveOption(Model):
    """The right, in one hour, to buy (call) or sell (put) up to `mw` at the strike, at one bus.

    The operator's clearing account is the other party to each side of an auctioned option.
    """

    id: str
    kind: OptionKind
    buyer: str
    seller: str
    plant: str | None
    """The plant whose deviation it covers. Null when the clearing account is the buyer."""
    backing_unit: str | None
    """The unit whose room stands behind it. Null when the clearing account is the seller."""
    bus: str
    mw: PositiveFloat
    strike_price: float
    premium: float
    """Per MW, paid whether or not it is exercised."""
    cover_value: float | None = None
    """What the plant expects it to save, per MW."""


class OptionPrice(Model):
    """An auction's price at one bus: strike plus premium for a call, or less it for a put."""

    kind: OptionKind
    bus: str
    price: float
    strike_price: float
    premium: float
    split: bool
    """False where the model has no such strike, and the whole price is taken as the strike."""

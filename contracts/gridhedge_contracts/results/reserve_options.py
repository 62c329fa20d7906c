"""The reserve options that an hour's market agrees."""

from pydantic import PositiveFloat

from gridhedge_contracts.base import Model
from gridhedge_contracts.scenario.reserve_options import OptionKind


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

"""The congestion revenue rights that a run awards, and what they are paid."""

from collections.abc import Mapping
from typing import Literal

from pydantic import NonNegativeInt, PositiveFloat

from gridhedge_contracts.base import Model, Profile
from gridhedge_contracts.scenario.rights import CrrBid, RightKind, TimeOfUse

ZoneWeights = Mapping[str, Mapping[str, float]]
"""For each zone, its buses' shares. A right keeps the shares with which it was found feasible."""


class Crr(Model):
    """A right that is paid on day-ahead prices throughout a contract period."""

    id: str
    holder: str
    source: str
    sink: str
    kind: RightKind = "obligation"
    period: TimeOfUse = "flat"
    mw: PositiveFloat


class CrrAward(Model):
    """What became of one order."""

    id: str
    bid: CrrBid
    mw: float
    """Bought, sold, or still held."""
    price: float
    """The clearing price of its path, per MWh."""
    hours: NonNegativeInt
    expected_payout: float | None = None
    """Per MWh, by the outlook."""


class AuctionLimit(Model):
    """A limit that binds in an auction."""

    period: TimeOfUse
    branch: str
    outage: str | None
    direction: Literal[1, -1]
    released_mw: float
    shadow_price: float
    """Per MW and hour of its period."""


class RealTimeBid(Model):
    """A day's bid for a real-time right, by the hour."""

    name: str
    holder: str
    source: str
    sink: str
    mw: Profile
    price: Profile
    expected_payout: Profile | None = None


class RealTimeRight(Model):
    """An hour's obligation, bought at the day-ahead price difference and paid the real-time one."""

    id: str
    holder: str
    source: str
    sink: str
    hour: NonNegativeInt
    mw: PositiveFloat
    price: float
    expected_payout: float | None = None
    """The real-time price difference, by the outlook if the run has one."""


class Shortfall(Model):
    """The part of an hour's missing rent that one oversold limit accounts for."""

    hour: NonNegativeInt
    branch: str
    outage: str | None
    limit_mw: float
    rights_mw: float
    """The flow that the paying rights would put on it."""
    shadow_price: float
    cents: int

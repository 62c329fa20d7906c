"""Participants' offers and bids."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.outside import OutsideOffer, Verdict
from gridhedge_contracts.results.markets import Offer, VirtualBid
from gridhedge_contracts.results.rights import (
    RealTimeBid,
    ZoneWeights,
)


class IntendBids(DayCommand):
    """Say what each renewable unit would offer with no cover."""

    service = "bidding"
    kind: Literal["intend_bids"] = "intend_bids"
    forecast: Ref
    prices: Ref


class OffersCommand(DayCommand):
    """A command about a day's offers."""

    service = "bidding"
    readings: Ref
    forecast: Ref
    prices: Ref | None
    forwards: Ref | None
    calls: Ref | None
    settled: Ref | None = None
    """The latest settlement, which knows the month's mean prices so far."""


class InviteOffers(OffersCommand):
    """Say what the outside program may offer, and what stands if it does not."""

    kind: Literal["invite_offers"] = "invite_offers"


class SubmitOffers(OffersCommand):
    """Make every participant's offers and bids for a day."""

    kind: Literal["submit_offers"] = "submit_offers"
    answered: Ref | None = None
    previous_day_ahead: Ref | None = None
    """In a backtest, it shows what each store was scheduled to hold as the day begins."""


class BidsIntended(Event, Daily):
    """What each renewable unit would offer with no cover."""

    reads_back_as_built = True
    kind: Literal["bids_intended"] = "bids_intended"
    mw: Profiles


class OffersInvited(Event, Daily):
    """What an outside program is told. Its offers are those that stand if it does not answer."""

    kind: Literal["offers_invited"] = "offers_invited"
    participant: str
    reply_to: str
    timeout_seconds: float
    offers: Mapping[str, OutsideOffer]
    demand_mw: Profiles
    quantiles_mw: Mapping[str, Profiles]
    """By asset and level."""
    price: Profiles
    """The outlook at its buses."""


class OffersAnswered(Event, Daily):
    """What the outside program sent, unread. It is null if time ran out."""

    kind: Literal["offers_answered"] = "offers_answered"
    answer: str | None


class OffersSubmitted(Event, Daily):
    """Every participant's offers and bids."""

    reads_back_as_built = True
    kind: Literal["offers_submitted"] = "offers_submitted"
    offers: Mapping[str, Offer]
    """By unit."""
    demand_mw: Profiles
    """By load."""
    outside: Verdict | None = None
    real_time_bids: tuple[RealTimeBid, ...] = ()
    zone_weights: ZoneWeights = {}
    month_price: Mapping[str, float] = {}
    """By contract, the month's mean price that its plant expects."""
    virtual_bids: tuple[VirtualBid, ...] = ()

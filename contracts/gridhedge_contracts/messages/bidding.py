"""Participants' offers and bids."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from gridhedge_contracts.base import Model, Profiles, Section
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.markets import Offer, VirtualBid
from gridhedge_contracts.results.rights import RealTimeBid, ZoneWeights
from gridhedge_contracts.scenario.assets import Step

Lists = Mapping[str, tuple[float, ...]]
"""Profiles by name, which are never packed."""


class IntendBids(DayCommand):
    """Say what each renewable unit would offer with no cover."""

    service = "bidding"
    kind: Literal["intend_bids"] = "intend_bids"
    forecast: Ref
    prices: Ref


class OffersCommand(DayCommand):
    """A command about offers."""

    service = "bidding"
    readings: Ref
    forecast: Ref
    prices: Ref | None
    forwards: Ref | None
    calls: Ref | None
    settled: Ref | None = None
    """On a grid, the latest settlement, which knows contracts' mean prices so far."""
    known_means: Ref | None = None
    """In a backtest, the same as an input."""
    water: Ref | None = None


class InviteOffers(OffersCommand):
    """Say what the outside program may offer, and what stands if it does not."""

    kind: Literal["invite_offers"] = "invite_offers"


class SubmitOffers(OffersCommand):
    """Make every participant's offers and bids."""

    kind: Literal["submit_offers"] = "submit_offers"
    answered: Ref | None = None
    previous_day_ahead: Ref | None = None
    """In a backtest, it shows what each store was scheduled to hold as the first day begins."""


class OutsideOffer(Section):
    """A unit's terms. What is left out stays as in the invitation."""

    max_mw: tuple[float, ...] | None = None
    """For each hour of the day."""
    steps: tuple[Step, ...] | None = None


class OutsideOffers(Section):
    """The answer to an invitation, for the stream that its `reply_to` names."""

    day: date
    offers: Mapping[str, OutsideOffer] = {}
    """By unit."""
    demand_mw: Lists = {}
    """By load, for each hour of the day."""


class Verdict(Model):
    """What became of a day's outside offers."""

    accepted: bool
    reason: str | None = None


class VerdictNotice(Verdict):
    """The same, as the outside program hears of it."""

    kind: Literal["verdict"] = "verdict"
    run: str
    day: date | None
    fallback: str | None = None


class BidsIntended(Event, Daily):
    """What each renewable unit would offer with no cover."""

    kind: Literal["bids_intended"] = "bids_intended"
    mw: Profiles


class OffersInvited(Event, Daily):
    """What an outside program is told. Its offers are those that stand if it does not answer."""

    kind: Literal["offers_invited"] = "offers_invited"
    participant: str
    reply_to: str
    timeout_seconds: float
    offers: Mapping[str, OutsideOffer]
    demand_mw: Lists
    quantiles_mw: Mapping[str, Lists]
    """By asset and level."""
    price: Lists
    """The outlook at its buses."""


class OffersAnswered(Event, Daily):
    """What the outside program sent, unread. It is null if time ran out."""

    kind: Literal["offers_answered"] = "offers_answered"
    answer: str | None


class OffersSubmitted(Event, Daily):
    """Every participant's offers and bids."""

    kind: Literal["offers_submitted"] = "offers_submitted"
    offers: Mapping[str, Offer]
    """By unit."""
    demand_mw: Profiles
    """By load."""
    outside: Verdict | None = None
    real_time_bids: tuple[RealTimeBid, ...] = ()
    zone_weights: ZoneWeights = {}
    mean_price: Mapping[str, tuple[float | None, ...]] = {}
    """By contract and day, the mean price that its plant expects."""
    virtual_bids: tuple[VirtualBid, ...] = ()

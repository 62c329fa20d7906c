"""Offers that another program makes for a participant: see docs/outside-participants.md."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from gridhedge_contracts.assets import Step
from gridhedge_contracts.base import Model, Name, Profile, Profiles, Section


class Outside(Section):
    """Hands one participant's day-ahead offers to another program. It needs --redis."""

    participant: Name
    channel: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")] = "default"
    """The program reads the stream gridhedge:outside:CHANNEL."""
    timeout_seconds: Annotated[float, Field(gt=0, le=86400)] = 30
    """After this, the offers that the participant's own strategy would make are used."""


class OutsideOffer(Section):
    """A unit's terms. What is left out stays as in the invitation."""

    max_mw: Profile | None = None
    """For each hour of the day."""
    steps: tuple[Step, ...] | None = None


class OutsideOffers(Section):
    """The answer to an invitation, for the stream that its `reply_to` names."""

    day: date
    offers: Mapping[str, OutsideOffer] = {}
    """By unit."""
    demand_mw: Profiles = {}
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

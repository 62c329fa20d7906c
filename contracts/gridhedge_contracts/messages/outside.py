"""What an outside program sends, and what it is told of that."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from gridhedge_contracts.base import Model, Section
from gridhedge_contracts.scenario.assets import Step

Lists = Mapping[str, tuple[float, ...]]
"""Profiles by name, which are never packed."""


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

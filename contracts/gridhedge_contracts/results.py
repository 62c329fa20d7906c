"""The parts that events are made of."""

from collections.abc import Mapping
from typing import Literal

from pydantic import AwareDatetime

from gridhedge_contracts.assets import Costs
from gridhedge_contracts.base import Model, Profile, Profiles
from gridhedge_contracts.instruments import Market
from gridhedge_contracts.ledger import Charge


class Offer(Model):
    """A unit's terms for a day. Real time uses the same costs, over all of its capacity."""

    costs: Costs
    max_mw: Profile
    """Capacity offered day-ahead in each hour, look-ahead included."""


class Violation(Model):
    """Load that was shed, or output that was spilled, in one interval."""

    kind: Literal["shed", "surplus"]
    market: Market
    interval_start: AwareDatetime
    bus: str
    mw: float
    price: float


class Schedule(Model):
    """The outcome of a market over consecutive intervals."""

    market: Market
    start: AwareDatetime
    interval_minutes: int
    lmp: Profiles
    """By bus."""
    output_mw: Profiles
    """By unit."""
    served_mw: Profiles
    """By load."""
    surplus_mw: Profiles
    """By bus, for buses that spill."""
    flow_mw: Profiles
    """By branch and DC line."""
    shadow_price: Profiles
    """What one more MW of limit would save per hour, for branches and DC lines that bind."""
    violations: tuple[Violation, ...]


class Exercise(Model):
    """The use made of one call."""

    call: str
    mwh: float
    penalty_avoided_cents: int


class ParticipantTotals(Model):
    """One participant's results since the run began."""

    generation_mwh: float = 0
    consumption_mwh: float = 0
    production_cost: float = 0
    amount_cents: Mapping[Charge, int] = {}

"""The parts that events are made of."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from pydantic import AwareDatetime

from gridhedge_contracts.assets import Costs
from gridhedge_contracts.base import MarketName, Model, Profile, Profiles, added
from gridhedge_contracts.ledger import Charge
from gridhedge_contracts.stated import ReadingKind


class Offer(Model):
    """A unit's terms for a day. Real time uses the same costs, over all of its capacity."""

    costs: Costs
    max_mw: Profile
    """Capacity offered day-ahead in each hour, look-ahead included."""
    max_charge_mw: Profile | None = None
    """The same for a store's charging, if it holds any back."""
    held_mwh: float = 0
    """Energy that a store keeps all day for its calls."""
    free_mwh: float = 0
    """Space that it keeps for its puts."""
    price: Profile | None = added(None)
    """What a plant asks in each hour, if not its cost. Real time works it out again."""
    running_hours: tuple[int, ...] = added(())
    """The hours in which a slow unit must be on, since it backs a call."""
    schedule_mw: Profile | None = added(None)
    """What a backtest's store sells at any price. A purchase is negative."""


class VirtualBid(Model):
    """A trader sells day-ahead above the real-time price that it expects, and buys below it."""

    holder: str
    shares: Mapping[str, float]
    """By bus."""
    mw: float
    price: Profile


Cause = Literal["capacity", "ramp", "network"]
"""Why the units could not balance a bus: they were at their limits, too slow, or cut off."""


class Violation(Model):
    """Load that was shed, or output that was spilled, in one interval."""

    kind: Literal["shed", "surplus"]
    market: MarketName
    interval_start: AwareDatetime
    bus: str
    mw: float
    price: float
    cause: Cause


class Constraint(Model):
    """A limit that binds in one interval."""

    market: MarketName
    interval_start: AwareDatetime
    branch: str
    outage: str | None
    """The branch whose loss the limit guards against, if any."""
    direction: Literal[1, -1]
    """Whether it holds back flow from the branch's first bus, or toward it."""
    limit_mw: float
    shadow_price: float
    """What one more MW of limit would save per hour."""


class ReserveResult(Model):
    """One reserve product's market."""

    required_mw: Profile
    price: Profile
    """Per MW and hour."""
    award_mw: Profiles
    """By unit, for those that hold any."""


class AcOverload(Model):
    """A branch above its rating in an AC power flow."""

    hour: int
    branch: str
    dc_mw: float
    ac_mva: float
    rating_mva: float


class Schedule(Model):
    """The outcome of a market over consecutive intervals."""

    market: MarketName
    start: AwareDatetime
    interval_minutes: int
    lmp: Profiles
    """By bus."""
    energy_price: Profiles
    """Each island's load-weighted price, by its first bus. The rest of a price is congestion."""
    zone_price: Profiles
    output_mw: Profiles
    """By unit."""
    served_mw: Profiles
    """By load."""
    surplus_mw: Profiles
    """By bus, for buses that spill."""
    transfer_mw: Profiles = {}
    """What real-time rights and virtual trades put in on paper, by bus."""
    flow_mw: Profiles
    """By branch and DC line."""
    stored_mwh: Profiles
    """By storage unit, at the end of each interval."""
    reserves: Mapping[str, ReserveResult]
    constraints: tuple[Constraint, ...]
    violations: tuple[Violation, ...]


class Exercise(Model):
    """The use made of one call or reserve option."""

    contract: str
    mwh: float
    penalty_avoided_cents: int


class LatePayment(Model):
    """A payment for an earlier day, which waited for a month's mean or the end of a spell."""

    contract: str
    buyer: str
    seller: str
    delivery_day: date
    mwh: float
    amount_cents: int
    """To the seller."""


class KeptReading(Model):
    kind: ReadingKind
    name: str
    values: Profile
    """At equal steps, as few as describe it."""


class YearSums(Model):
    """What a year's mean price rests on, so far. Each is a sum over hours."""

    weighted_price: float
    weight: float
    price: float
    hours: float


class WaitingDay(Model):
    """All that a day's payment needs, but for the year's mean price."""

    day: date
    volumes: tuple[tuple[float, float | None, float | None], ...]
    """MWh, with the floor and the cap that held for them."""
    fixed: float


class WaitingYear(Model):
    """A contract on a year's mean price carries this in place of the year's readings."""

    sums: Mapping[int, YearSums] = {}
    """By year. A spell of negative prices can keep the last one open for some days."""
    days: tuple[WaitingDay, ...] = ()


class Unsettled(Model):
    """What settlement carries to the next day, for the contracts whose payments can wait."""

    first_day: date
    readings: tuple[KeptReading, ...]
    """From the start of `first_day`."""
    unpaid_from: Mapping[str, AwareDatetime]
    """By contract, the first hour that is not posted yet, nor among the days of `years`."""
    years: Mapping[str, WaitingYear] = added({})
    """By contract."""


class ParticipantTotals(Model):
    """One participant's results since the run began."""

    generation_mwh: float = 0
    consumption_mwh: float = 0
    production_cost: float = 0
    amount_cents: Mapping[Charge, int] = {}

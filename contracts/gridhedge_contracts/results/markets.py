"""The parts that events are made of."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import AwareDatetime

from gridhedge_contracts.base import MarketName, Model, Profile, Profiles
from gridhedge_contracts.scenario.assets import Costs

ScheduleName = Literal[MarketName, "redispatch"]


class WaterValue(Model):
    """What a reservoir or a long store holds as a day begins, and what that is worth."""

    opening_mwh: float
    inflow_mw: Profile = ()
    """The forecast for each product, look-ahead included."""
    price: float
    """The worth of a MWh on the day, as planned."""
    planned_mwh: float
    """What it plans to hold as the day ends. It is one of the `edges_mwh`."""
    edges_mwh: tuple[float, ...]
    """Levels from empty to full."""
    values: tuple[float, ...]
    """The falling worth of a MWh that is left between each two of them as the day ends."""

    def at_one_price(self) -> Self:
        """For a day that stands for any of the period's."""
        return self.changed(values=(self.price,) * len(self.values))

    def less(self, mwh: float) -> Self:
        """With some energy set aside."""
        edges_mwh = tuple(edge - mwh for edge in self.edges_mwh)
        return self.changed(planned_mwh=self.planned_mwh - mwh, edges_mwh=edges_mwh)


class Offer(Model):
    """A unit's terms. Real time uses the same costs, over all of its capacity."""

    costs: Costs
    max_mw: Profile
    """Capacity offered day-ahead in each product, look-ahead included."""
    max_charge_mw: Profile | None = None
    """The same for a store's charging."""
    calls_mwh: Profile = ()
    """The energy with which a store backs each product's calls."""
    puts_mwh: Profile = ()
    """The space with which it backs the puts."""
    price: Profile | None = None
    """What its first step asks in each product, if that varies. Its other steps move with it.
    Real time works out a renewable's again."""
    water: WaterValue | None = None
    running_hours: tuple[int, ...] = ()
    """The products in which a slow unit must be on, since it backs a call."""
    schedule_mw: Profile | None = None
    """What a backtest's store sells at any price. A purchase is negative."""
    stored_mwh: Profile | None = None
    """What that leaves it at the end of each product."""

    @property
    def held_mwh(self) -> float:
        """In a day's offer, the energy that a store keeps all day for its calls."""
        return round(sum(self.calls_mwh), 6)

    @property
    def free_mwh(self) -> float:
        """Likewise, the space that it keeps for its puts."""
        return round(sum(self.puts_mwh), 6)


class VirtualBid(Model):
    """A trader sells day-ahead above the real-time price that it expects, and buys below it."""

    holder: str
    shares: Mapping[str, float]
    """By bus."""
    mw: float
    price: Profile
    first_product: int = 0
    """Where its day begins among the products of the message."""


Cause = Literal["capacity", "ramp", "network"]
"""Why the units could not balance a bus: they were at their limits, too slow, or cut off."""


class Violation(Model):
    """Load that was shed, or output that was spilled, in one interval."""

    kind: Literal["shed", "surplus"]
    market: ScheduleName
    interval_start: AwareDatetime
    bus: str
    mw: float
    price: float
    cause: Cause


class Constraint(Model):
    """A limit that binds in one interval."""

    market: ScheduleName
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
    """The number of the day-ahead product."""
    branch: str
    dc_mw: float
    ac_mva: float
    rating_mva: float


class Schedule(Model):
    """The outcome of a market over consecutive intervals."""

    market: ScheduleName
    start: AwareDatetime
    interval_minutes: int
    lmp: Profiles
    """By bus."""
    energy_price: Profiles = {}
    """Each island's load-weighted price, by its first bus. The rest is congestion and loss.

    No network joins a backtest's places, so it has none.
    """
    loss_price: Profiles = {}
    """The part of each bus's and each zone's price that is for losses."""
    loss_mw: Profile = ()
    """On all the branches."""
    zone_price: Profiles = {}
    output_mw: Profiles
    """By unit."""
    served_mw: Profiles
    """By load."""
    surplus_mw: Profiles = {}
    """By bus, for buses that spill."""
    transfer_mw: Profiles = {}
    """What real-time rights and virtual trades put in on paper, by bus."""
    flow_mw: Profiles = {}
    """By branch and DC line."""
    stored_mwh: Profiles
    """By storage unit, at the end of each interval."""
    reserves: Mapping[str, ReserveResult] = {}
    constraints: tuple[Constraint, ...] = ()
    violations: tuple[Violation, ...] = ()


class Moves(Model):
    """By asset, for those that the operator moved."""

    mw: Profiles = {}
    """More output, or less load."""
    paid: Profiles = {}
    """To its owner, for each interval."""


class Relief(Model):
    """A real limit that a zonal schedule would have broken, and its share of the redispatch."""

    interval_start: AwareDatetime
    branch: str
    outage: str | None
    excess_mw: float
    cost: float


class Redispatch(Model):
    """A day as the operator will run it on the real grid, after a zonal market."""

    schedule: Schedule
    """Its prices are what a MW at each bus is worth to the operator. Nobody is paid them."""
    commitment: Mapping[str, tuple[bool, ...]]
    production_cost: Profiles
    burnt: Profiles
    moves: Moves
    reliefs: tuple[Relief, ...]

"""The day-ahead market."""

from collections.abc import Mapping
from typing import Literal, Self

from gridhedge_contracts.base import Profile, Profiles
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.markets import AcOverload, Redispatch, Schedule
from gridhedge_contracts.results.rights import RealTimeRight, ZoneWeights
from gridhedge_contracts.scenario.assets import UnitState


class ClearDayAhead(DayCommand):
    """Commit, schedule and price a day."""

    service = "day_ahead"
    hedge_blind = True
    kind: Literal["clear_day_ahead"] = "clear_day_ahead"
    readings: Ref
    offers: Ref
    previous: Ref | None
    """The clearing of the day before, which holds the units' state."""


class TakePrices(DayCommand):
    """Take or leave each of a backtest's offers at the recorded price."""

    service = "day_ahead"
    kind: Literal["take_prices"] = "take_prices"
    recorded_prices: Ref
    offers: Ref


class CheckAcFlows(DayCommand):
    """Run a day's schedule through an AC power flow."""

    service = "day_ahead"
    kind: Literal["check_ac_flows"] = "check_ac_flows"
    day_ahead: Ref


class DayAheadCleared(Event, Daily):
    """The commitment, awards and prices."""

    kind: Literal["day_ahead_cleared"] = "day_ahead_cleared"
    schedule: Schedule
    commitment: Mapping[str, tuple[bool, ...]]
    """Whether each thermal unit is on. Hours beyond the day are the look-ahead's advice."""
    offered_cost: Profiles
    """The cost of each unit's schedule at its offer, starts included."""
    production_cost: Profiles
    """What it would really cost, by unit and day."""
    burnt: Profiles = {}
    """The fuel that it would burn, by unit and day."""
    congestion_rent: Profile
    """By hour."""
    gap: float = 0
    """The proven relative distance of the commitment's cost from the least possible."""
    state: Mapping[str, UnitState] = {}
    """Each thermal unit at the day's end."""
    fine_price: Profiles = {}
    """Recorded prices by five minutes, where a product's is their mean."""
    real_time_rights: tuple[RealTimeRight, ...] = ()
    zone_weights: ZoneWeights = {}
    virtual_mw: Mapping[str, Profiles] = {}
    """What each virtual trader sold, by bus. A purchase is negative."""
    loss_surplus: Profile = ()
    """By hour, what the loss parts of the prices collect beyond the cost of the losses."""
    redispatch: Redispatch | None = None

    @property
    def as_run(self) -> Self:
        """With the schedule for the real grid in place of the market's."""
        if (own := self.redispatch) is None:
            return self
        kept = ("schedule", "commitment", "production_cost", "burnt")
        return self.changed(**{key: getattr(own, key) for key in kept})


class AcFlowsChecked(Event, Daily):
    """Where a day's schedule would overload the real network."""

    kind: Literal["ac_flows_checked"] = "ac_flows_checked"
    overloads: tuple[AcOverload, ...]
    unsolved_hours: tuple[int, ...]
    """Hours for which the power flow found no solution."""

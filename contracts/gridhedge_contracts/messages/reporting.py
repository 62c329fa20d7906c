"""A run's totals."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.departures import StageFailure
from gridhedge_contracts.results.ledger import FuelUse, ParticipantTotals


class TallyDay(DayCommand):
    """Add some days to the run's totals. It names all their results, so as to come last."""

    service = "reporting"
    kind: Literal["tally_day"] = "tally_day"
    day_ahead: Ref
    hours: tuple[Ref, ...]
    forwards: Ref | None
    reserve_options: tuple[Ref, ...]
    rights: Ref | None
    ac_flows: Ref | None
    settlement: Ref | None
    previous: Ref | None
    offers: Ref


class DayTallied(Event, Daily):
    """The run's totals up to the end of `last_day`, which is now complete."""

    kind: Literal["day_tallied"] = "day_tallied"
    days_done: int
    production_cost: float
    day_ahead_cost: float
    commitment_gap: float
    """The largest of any day."""
    load_mwh: float
    load_shed_mwh: float
    surplus_mwh: float
    curtailed_mwh: float
    participants: Mapping[str, ParticipantTotals]
    daily: Mapping[str, Profiles]
    """By participant, each of the `daily` table's figures on these days."""
    redispatch_cost: float = 0.0
    lost_mwh: float = 0.0
    emissions_t: float = 0.0
    fuel_use: tuple[FuelUse, ...] = ()
    """On these days."""
    offered_mwh: float = 0.0
    """With real time off, what the weather-driven units offered."""
    failures: tuple[StageFailure, ...] = ()

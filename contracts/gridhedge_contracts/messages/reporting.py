"""A run's totals."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.departures import StageFailure
from gridhedge_contracts.results.ledger import (
    ParticipantTotals,
)


class TallyDay(DayCommand):
    """Add a day to the run's totals. It names all of the day's results, so as to come last."""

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
    offers: Ref | None = None
    """Given if real time is off, or an outside program makes offers."""


class DayTallied(Event, Daily):
    """The run's totals up to a day's end. That day is now complete."""

    reads_back_as_built = True
    kind: Literal["day_tallied"] = "day_tallied"
    days: int
    production_cost: float
    day_ahead_cost: float
    commitment_gap: float
    """The largest of any day."""
    load_mwh: float
    load_shed_mwh: float
    surplus_mwh: float
    curtailed_mwh: float
    participants: Mapping[str, ParticipantTotals]
    offered_mwh: float = 0.0
    """With real time off, what the weather-driven units offered."""
    failures: tuple[StageFailure, ...] = ()

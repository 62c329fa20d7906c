"""What the folder of a run that is split by month holds, until its months are joined."""

from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import DAY, days_from, month_end

LEAD_IN_DAYS = 2


class Month(Model):
    """A contract period, and the days before it that set the units' state."""

    lead_in_days: int
    first_day: date
    last_day: date
    left_out: frozenset[date] = frozenset()
    """The run's days that are not played."""

    @property
    def days(self) -> list[date]:
        """The days that it plays, those of the lead-in included."""
        start = self.first_day - (self.lead_in_days + len(self.left_out)) * DAY
        days = days_from(start, (self.last_day - start).days + 1)
        played = [day for day in days if day not in self.left_out]
        return played[played.index(self.first_day) - self.lead_in_days :]


def months_of(setup: Setup) -> list[Month]:
    played, left_out = setup.days_played, setup.days_left_out
    months = [list(days) for _, days in groupby(played, key=month_end)]
    spans = ((min(LEAD_IN_DAYS, played.index(days[0])), days[0], days[-1]) for days in months)
    return [Month(lead_in_days=n, first_day=a, last_day=b, left_out=left_out) for n, a, b in spans]


class DayEnd(Model):
    tally: DayTallied
    production_cost: float
    running: frozenset[str]
    stored_mwh: float


class MonthPlayed(Model):
    format_version: Literal[1] = 1
    opening: DayEnd | None
    closing: DayEnd


def result_file(month_folder: Path) -> Path:
    """The file of a `MonthPlayed`. It is written last, and vouches for the rest of its folder."""
    return month_folder / "month.json"


def read_result(month_folder: Path) -> MonthPlayed | None:
    try:
        return MonthPlayed.model_validate_json(result_file(month_folder).read_bytes())
    except (FileNotFoundError, ValidationError):
        return None

"""Things that go wrong with the grid and its units."""

from datetime import UTC, datetime
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import PositiveFloat, model_validator

from gridhedge_contracts.base import Name, Section, mistake


class Incident(Section):
    """It holds for every interval that it touches. Times with no offset are the scenario's."""

    start: datetime
    end: datetime

    def in_utc(self, time_zone: str) -> Self:
        def utc(moment: datetime) -> datetime:
            return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(time_zone)).astimezone(UTC)

        return self.changed(start=utc(self.start), end=utc(self.end))

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if (self.start.tzinfo is None) != (self.end.tzinfo is None):
            raise mistake("give both times an offset from UTC, or neither.", "end")
        if self.end <= self.start:
            raise mistake(f"choose a time after the start ({self.start:%Y-%m-%d %H:%M}).", "end")
        return self


class Derate(Incident):
    """A lower limit on a branch or DC line, announced before the day-ahead market."""

    branch: Name
    limit_mw: PositiveFloat


class Outage(Incident):
    """A unit's breakdown. Nobody foresees it, but once it begins its end is known."""

    unit: Name


class Stray(Incident):
    """A thermal unit's departure from its dispatch, within its own limits."""

    unit: Name
    mw: float
    """Output beyond its dispatch, or short of it when negative."""


class Incidents(Section):
    """Every incident of a scenario."""

    derates: tuple[Derate, ...] = ()
    outages: tuple[Outage, ...] = ()
    random_outages: bool = False
    """Also draw outages from each unit's forced outage rate and the seed."""
    strays: tuple[Stray, ...] = ()

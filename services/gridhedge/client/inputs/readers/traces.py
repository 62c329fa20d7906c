"""A series' forecast and actuals over a window of time, and the system that they come with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial

from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge_contracts.scenario.fuels import Fuel
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.case_files.case import PublishedCase
from gridhedge_shared.time.days import HOUR, INTERVAL_MINUTES, INTERVALS_PER_HOUR


@dataclass(frozen=True)
class Window:
    """The hours that a run could use, history and look-ahead included."""

    start: datetime
    hours: int

    def hour_of(self, moment: datetime) -> int:
        return (moment - self.start) // HOUR

    @property
    def end(self) -> datetime:
        return self.start + self.hours * HOUR


@dataclass(frozen=True)
class Trace:
    """A series over a window. NaN marks where it has no value."""

    forecast_mw: Floats
    """One value for each hour, or for each day-ahead product once a scenario has read it."""
    actual_mw: Floats
    """One value for each five minutes."""
    weather: Mapping[str, Floats] = field(default_factory=dict)
    """As many values, by column. Where any is missing, so is the forecast."""
    minutes: int = INTERVAL_MINUTES
    remarks: Remarks = field(default_factory=Remarks)
    filled_mw: Floats | None = None
    """The part of `actual_mw` that was put into gaps, if any was."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks.notes

    def rearranged(self, order: Indices) -> "Trace":
        """The same values, with whole hours taken in this order."""
        taken = partial(hours_taken, hours=len(self.actual_mw) // INTERVALS_PER_HOUR, order=order)
        return replace(
            self,
            forecast_mw=taken(self.forecast_mw),
            actual_mw=taken(self.actual_mw),
            weather={column: taken(values) for column, values in self.weather.items()},
            filled_mw=None if self.filled_mw is None else taken(self.filled_mw),
        )


def hours_taken(values: Floats, hours: int, order: Indices) -> Floats:
    """Whole hours of a series that covers so many."""
    return values.reshape(hours, -1)[order].ravel()


@dataclass(frozen=True)
class System(PublishedCase):
    dated_series: Mapping[str, Callable[[Window], Trace]] = field(default_factory=dict)
    """A way to read each. Nothing is read until it is called."""
    credit: str | None = None
    fuels: Mapping[str, Fuel] = field(default_factory=dict)
    idle_technologies: Mapping[str, str] = field(default_factory=dict)
    """Those of units that were left out before they were read."""
    notes: tuple[str, ...] = ()
    """What a run does otherwise than the system's own format."""

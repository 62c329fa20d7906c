"""Putting one file's rows in UTC, with errors that name the row."""

from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.timeseries.clock import TZ, Clock, column_offsets
from gridhedge.client.inputs.readers.timeseries.local_time import (
    UnclearPassError,
    both_passes,
    day_lengths,
    in_utc,
)
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamp_columns import Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS
from gridhedge.client.inputs.readers.timeseries.time_columns import Edge
from gridhedge.client.inputs.readers.timeseries.zones import NamedZone
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError

ONE_OFFSET = f"If the file keeps one offset all year, name it with {TZ}, such as Etc/GMT-1."
_BOTH_PASSES = (
    "Add its offset from UTC, as in 2025-11-02 01:00-04:00, or give both passes in order."
)


@dataclass(frozen=True)
class Times:
    """Each row's moment, in seconds since 1970. It is NaN for a time that the clocks skip."""

    moments: Floats
    edge: Edge
    seconds: Floats | None
    """Each interval's length by the wall clock, if the file tells it."""
    why_edge: str
    """Which edge the file's own stamps name, and what says so."""
    is_counted: bool = False
    """The length of its periods was told from their number."""


class Localiser:
    def __init__(self, records: Records, source: TimedFile, default_zone: str | None) -> None:
        self.records, self.source, self._default_zone = records, source, default_zone
        self._zone: NamedZone | None = None
        self.clock = "the offset that each row gives"
        """The zone, and what says so."""

    def zone(self, stamps: Stamps) -> NamedZone:
        if self._zone is None:
            self._zone, why = Clock(self.records, self.source, self._default_zone, stamps).zone()
            self.clock = f"{self._zone.name}, {why}"
        return self._zone

    def flagged(self, stamps: Stamps) -> Stamps:
        """With the repeats that a column of flags marks."""
        column = self.records.header.time.repeat_flag
        if column is None:
            return stamps
        flags = self.records.columns[column].read(
            lambda x: x.casefold() in ("y", "yes", "true", "1")
        )
        return replace(stamps, is_repeat=flags > 0)

    def moments(self, stamps: Stamps, edge: Edge, is_numbered: bool = False) -> Floats:
        stamps, by_column = self.flagged(stamps), column_offsets(self.records)
        offset = np.where(
            np.isnan(stamps.offset), np.nan if by_column is None else by_column, stamps.offset
        )
        moments, local = stamps.wall - offset, np.flatnonzero(np.isnan(offset))
        if not len(local):
            given = self.source.time_zone or (None if by_column is None else self._default_zone)
            if (
                given
                and not np.equal(both_passes(stamps.wall, ZoneInfo(given)), moments).any(0).all()
            ):
                note = f"Its times are read by the offset that each row gives, and not in {given}."
                self.records.notes.extend([note] * (note not in self.records.notes))
            return moments
        has_marks = self.records.header.time.repeat_flag is not None or stamps.is_repeat.any()
        repeats, zone = stamps.is_repeat[local] if has_marks else None, self.zone(stamps)
        try:
            moments[local] = in_utc(
                stamps.wall[local], zone.zone, repeats, edge == "end", is_numbered
            )
        except UnclearPassError as error:
            row = int(local[error.row])
            problem = f"the clocks change at '{self.records.time_text(row)}' in {zone.name}"
            raise self.records.time_error(row, f"{problem}. {_BOTH_PASSES} {ONE_OFFSET}") from None
        marked = np.flatnonzero(stamps.is_repeat)
        for row in marked[day_lengths(stamps.day[marked], zone.zone) <= DAY_SECONDS].tolist():
            problem = f"'{self.records.time_text(row)}' is marked as a repeated hour"
            raise self.records.time_error(
                row, f"{problem}, and {zone.name} has none then. Check {TZ}."
            )
        return moments

    def skipped(self, row: int) -> InputError:
        assert self._zone is not None
        return self.records.time_error(
            row, f"the clocks of {self._zone.name} skip this time. {ONE_OFFSET}"
        )

"""Putting a file's times in UTC. What it says of its zone wins over what it is told."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import tzinfo
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import TZ, option
from gridhedge.client.inputs.readers.timeseries import local_time, zones
from gridhedge.client.inputs.readers.timeseries.local_time import first_pass
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamp_columns import Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS
from gridhedge.client.inputs.readers.timeseries.time_columns import Edge
from gridhedge.client.inputs.readers.timeseries.zones import NamedZone
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError

ONE_OFFSET = f"If the file keeps one offset all year, name it with {TZ}, such as Etc/GMT-1."
_MEANT_AS_WRITTEN = {"EST", "CST", "MST", "PST", "AEST", "ACST", "NZST"}
"""Markets keep these all year. CET is as often written for the clock that changes."""


class Times(NamedTuple):
    """Each row's moment, in seconds since 1970. It is NaN for a time that the clocks skip."""

    clock: "FileClock"
    moments: Floats
    edge: Edge
    seconds: Floats | None
    """Each interval's length by the wall clock, if the file tells it."""
    why_edge: str
    """Which edge the file's own stamps name, and what says so."""
    is_counted: bool = False
    """The length of its periods was told from their number."""
    is_assumed: bool = False
    """Nothing says which edge its stamps name."""


class FileClock:
    """The clock of a file's stamps. Its zone is looked for only if some row gives no offset."""

    def __init__(self, records: Records, stamps: Stamps) -> None:
        if (column := records.header.time.repeat_flag) is not None:
            flags = records.columns[column]
            is_set = np.array([x.casefold() in ("y", "yes", "true", "1") for x in flags.texts])
            stamps = replace(stamps, is_repeat=is_set[flags.codes])
        self._records, self.stamps = records, stamps
        given = records.source.time_zone or records.header.layout.zone or records.default_zone
        self._given = NamedZone.called(given) if given else None
        self.in_words = "the offset that each row gives"

    @cached_property
    def zone(self) -> NamedZone:
        zone, why = self._chosen_zone()
        self.in_words = f"{zone.name}, {why}"
        return zone

    @cached_property
    def column_offsets(self) -> Floats | None:
        """Each row's offset in seconds, if a column gives one that changes, as EST and EDT do."""
        column = self._records.header.time.zone
        if column is None or len((cells := self._records.columns[column]).texts) == 1:
            return None

        def refusal(row: int, _: ValueError) -> InputError:
            problem = f"the zones differ, and '{cells[row][:60]}' is no offset"
            remedy = f"Write each like UTC+1, or choose one zone's rows with {option('where')}."
            return self._records.error(row, column, f"{problem}. {remedy}")

        return cells.read(_fixed_offset, refusal)

    def moments(self, wall: Floats, edge: Edge, is_numbered: bool = False) -> Floats:
        """Each row's moment in UTC, from its time on the wall clock."""
        records, stamps, by_column = self._records, self.stamps, self.column_offsets
        offset = stamps.offset
        offset = offset if by_column is None else np.where(np.isnan(offset), by_column, offset)
        moments, local = wall - offset, np.flatnonzero(np.isnan(offset))
        if not len(local):
            given = records.source.time_zone or (by_column is not None and records.default_zone)
            if given and not _fits(wall, moments, ZoneInfo(given)):
                self._note(f"Its times are read by {self.in_words}, and not in {given}.")
            return moments
        has_marks = records.header.time.repeat_flag is not None or stamps.is_repeat.any()
        repeats, (name, zone, _) = stamps.is_repeat[local] if has_marks else None, self.zone
        are_ends = edge == "end"
        try:
            moments[local] = local_time.in_utc(wall[local], zone, repeats, are_ends, is_numbered)
        except local_time.UnclearPassError as error:
            row = int(local[error.args[0]])
            change = f"the clocks change at '{records.time_text(row)}' in {name}"
            if wall[row] == wall.min():
                remedy = "Add its offset from UTC, as in 2025-11-02 01:00-04:00."
                raise records.time_error(row, f"{change}. {remedy} {ONE_OFFSET}") from None
            once = "The hour that they repeat is given once, so its second pass is a gap"
            self._note(f"T{change[1:]}. {once}. {ONE_OFFSET}")
            repeats = np.zeros(len(local), dtype=bool)
            moments[local] = local_time.in_utc(wall[local], zone, repeats, are_ends, is_numbered)
        marked = np.flatnonzero(stamps.is_repeat)
        for row in marked[local_time.day_lengths(stamps.day[marked], zone) <= DAY_SECONDS].tolist():
            problem = f"'{records.time_text(row)}' is marked as a repeated hour"
            raise records.time_error(row, f"{problem}, and {name} has none then. Check {TZ}.")
        return moments

    def _chosen_zone(self) -> tuple[NamedZone, str]:
        for stated, where in self._stated():
            if stated:
                zone = self._settled(stated, where)
                if self._given and not self._agree(zone.zone, self._given.zone):
                    read = f"Its times are read in {zone.name}, as {where} says"
                    self._note(f"{read}, and not in {self._given.name}.")
                return zone, f"as {where} says"
        if self._given is None:
            remedy = f"Name it with {TZ}, such as UTC or Europe/Madrid."
            raise self._error(f"it states no time zone. {remedy}")
        if self._records.source.time_zone:
            return self._given, "as you gave it"
        self._note(f"Its times are read in {self._given.name}.")
        is_publishers = self._records.header.layout.zone
        return self._given, "as its publisher keeps it" if is_publishers else "by default"

    def _stated(self) -> Iterator[tuple[list[NamedZone], str]]:
        """The zones that each part of the file names, with the firmest evidence first."""
        header, time = self._records.header, self._records.header.time
        if text := self.stamps.zone_name:
            yield self._known(zones.zone_in(text), text), "each stamp"
        if time.zone is not None and (text := self._records.columns[time.zone][0]):
            where = f"the column '{header.names[time.zone]}'"
            yield self._known(zones.zone_of_cell(text), text), where
        names = [header.names[at] for at in time.written]
        yield list(dict.fromkeys(filter(None, map(zones.zone_in, names)))), "its heading"
        for text in filter(None, map(zones.unknown_zone_in, names)):
            yield self._known(None, text), "its heading"
        yield header.title.zones(names[0] if names else ""), "its title"

    def _known(self, zone: NamedZone | None, text: str) -> list[NamedZone]:
        if zone:
            return [zone]
        if not (given := self._records.source.time_zone):
            raise self._error(f"its time zone '{text[:60]}' is not known. Name it with {TZ}.")
        self._note(f"Its time zone '{text[:60]}' is taken to be {given}.")
        return [NamedZone.called(given)]

    def _settled(self, stated: list[NamedZone], where: str) -> NamedZone:
        readings = [one for zone in stated for one in self._readings(zone)]
        if all(self._agree(one.zone, readings[0].zone) for one in readings):
            return readings[0]
        for one in readings:
            if self._given and self._agree(one.zone, self._given.zone):
                return one
        names = list(dict.fromkeys(_as_option(one) for one in readings))
        raise self._error(f"{where} may mean {' or '.join(names[:3])}. Say which with {TZ}.")

    def _readings(self, zone: NamedZone) -> list[NamedZone]:
        """An abbreviation may mean its own offset, or the clock that has it for half the year."""
        if self._given and zone.name == "CST" and self._given.name.startswith("Asia/"):
            return [self._given]
        if zone.seasonal is None:
            return [zone]
        seasonal = NamedZone(str(zone.seasonal), zone.seasonal)
        changes = local_time.changes_its_clocks(self.stamps.wall, zone.seasonal)
        if changes is None and zone.name not in _MEANT_AS_WRITTEN:
            return [zone, seasonal]
        return [seasonal if changes else zone]

    def _agree(self, one: tzinfo, other: tzinfo) -> bool:
        noons = np.unique(self.stamps.wall // 43200 * 43200)
        return np.array_equal(first_pass(noons, one), first_pass(noons, other))

    def _note(self, note: str) -> None:
        self._records.notes.append(note)

    def _error(self, message: str) -> InputError:
        return self._records.time_error(0, message)


def _fits(wall: Floats, moments: Floats, zone: tzinfo) -> bool:
    return bool(np.equal(local_time.both_passes(wall, zone), moments).any(axis=0).all())


def _fixed_offset(text: str) -> float:
    named = zones.zone_of_cell(text)
    if named is None or (fixed := named.zone.utcoffset(None)) is None:
        raise ValueError(text)
    return fixed.total_seconds()


def _as_option(zone: NamedZone) -> str:
    """The names of fixed offsets have their signs the other way round."""
    offset = zone.zone.utcoffset(None)
    if offset is None or offset.seconds % 3600:
        return zone.name
    hours = int(offset.total_seconds()) // 3600
    return f"Etc/GMT{-hours:+d}" if hours else "UTC"

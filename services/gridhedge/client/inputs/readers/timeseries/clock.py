"""Choosing the time zone of a file's times. What the file says wins over what it is told."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from gridhedge.client.inputs.readers.timeseries.cells import CellError
from gridhedge.client.inputs.readers.timeseries.header import option
from gridhedge.client.inputs.readers.timeseries.local_time import both_passes, changes_its_clocks
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamp_columns import Stamps
from gridhedge.client.inputs.readers.timeseries.zones import (
    NamedZone,
    unknown_zone_in,
    zone_in,
    zone_of_cell,
)
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError

TZ = option("tz", "time_zone")

_MEANT_AS_WRITTEN = {"EST", "CST", "MST", "PST", "AEST", "ACST", "NZST"}
"""Markets keep these all year. CET is as often written for the clock that changes."""


def column_offsets(records: Records) -> Floats | None:
    """Each row's, if a column gives one that changes, as EST and EDT do."""
    column = records.header.time.zone
    if column is None or len(records.columns[column].texts) == 1:
        return None

    def offset(text: str) -> float:
        named = zone_of_cell(text)
        if named is None or (fixed := named.zone.utcoffset(None)) is None:
            raise ValueError(text)
        return fixed.total_seconds()

    try:
        return records.columns[column].read(offset)
    except CellError as error:
        problem = f"the zones differ, and '{records.columns[column][error.row][:60]}' is no offset"
        remedy = f"Write each like UTC+1, or choose one zone's rows with {option('where')}."
        raise records.error(error.row, column, f"{problem}. {remedy}") from None


class Clock:
    def __init__(
        self,
        records: Records,
        source: TimedFile,
        default_zone: str | None,
        stamps: Stamps,
    ) -> None:
        self._records, self._header, self._wall = records, records.header, stamps.wall
        self._zone_name, self._chosen = stamps.zone_name, source.time_zone
        given = source.time_zone or self._header.layout.zone or default_zone
        self._given = NamedZone.called(given) if given else None

    def zone(self) -> tuple[NamedZone, str]:
        """And what says so, in words."""
        for zones, where in self._stated():
            if zones:
                zone = self._settled(zones, where)
                if self._given and not self._agree(zone.zone, self._given.zone):
                    read = f"Its times are read in {zone.name}, as {where} says"
                    self._note(f"{read}, and not in {self._given.name}.")
                return zone, f"as {where} says"
        if self._given is None:
            raise self._error(
                f"it states no time zone. Name it with {TZ}, such as UTC or Europe/Madrid."
            )
        if self._chosen:
            return self._given, "as you gave it"
        self._note(f"Its times are read in {self._given.name}.")
        return (
            self._given,
            "as its publisher keeps it" if self._header.layout.zone else "by default",
        )

    def _stated(self) -> Iterator[tuple[list[NamedZone], str]]:
        header, time = self._header, self._header.time
        if self._zone_name:
            yield [self._known(zone_in(self._zone_name), self._zone_name)], "each stamp"
        if time.zone is not None and (text := self._records.columns[time.zone][0]):
            yield [self._known(zone_of_cell(text), text)], f"the column '{header.names[time.zone]}'"
        names = [header.names[at] for at in time.written]
        yield list(dict.fromkeys(filter(None, map(zone_in, names)))), "its heading"
        for text in filter(None, map(unknown_zone_in, names)):
            yield [self._known(None, text)], "its heading"
        yield header.title.zones(names[0] if names else ""), "its title"

    def _known(self, zone: NamedZone | None, text: str) -> NamedZone:
        if known := zone or (self._given if self._chosen else None):
            if zone is None:
                self._note(f"Its time zone '{text[:60]}' is taken to be {known.name}.")
            return known
        raise self._error(f"its time zone '{text[:60]}' is not known. Name it with {TZ}.")

    def _settled(self, zones: list[NamedZone], where: str) -> NamedZone:
        readings = [one for zone in zones for one in self._readings(zone)]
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
        changes = changes_its_clocks(self._wall, zone.seasonal)
        if changes is None and zone.name not in _MEANT_AS_WRITTEN:
            return [zone, seasonal]
        return [seasonal if changes else zone]

    def _agree(self, one: tzinfo, other: tzinfo) -> bool:
        noons = np.unique(self._wall // 43200 * 43200)
        return np.array_equal(both_passes(noons, one)[0], both_passes(noons, other)[0])

    def _note(self, note: str) -> None:
        self._records.notes.append(note)

    def _error(self, message: str) -> InputError:
        return self._records.time_error(0, message)


def _as_option(zone: NamedZone) -> str:
    """The names of fixed offsets have their signs the other way round."""
    offset = zone.zone.utcoffset(None)
    if offset is None or offset.seconds % 3600:
        return zone.name
    hours = int(offset.total_seconds()) // 3600
    return f"Etc/GMT{-hours:+d}" if hours else "UTC"

"""Intervals that are numbered within their day: hours, their parts, and settlement periods."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import TZ, option
from gridhedge.client.inputs.readers.timeseries.clock import ONE_OFFSET, FileClock, Times
from gridhedge.client.inputs.readers.timeseries.edges import SAY_WHICH_EDGE
from gridhedge.client.inputs.readers.timeseries.local_time import (
    both_passes,
    day_lengths,
    first_pass,
)
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.client.inputs.readers.timeseries.stamp_columns import StampReader, Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS
from gridhedge.client.inputs.readers.timeseries.time_columns import Edge
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.errors import InputError

_PERIOD_SECONDS = np.array([3600, 1800, 900, 600, 300])
_MOSTLY_HALF_HOURS = re.compile("sett|trad|sp|tp|hh|half", re.IGNORECASE)
_SUNDAY = 3
"""What is left of a Sunday's days since 1970, divided by seven."""


def by_hours(records: Records, reader: StampReader, days: Stamps, column: int) -> Times:
    """The times in a column of hours, or in the numbered headings of a row for each day."""
    header = records.header
    seconds = 60 * (header.day_rows.minutes or 60) if header.day_rows else 3600
    number, is_repeat = reader.whole_numbers(column, (DAY_SECONDS + 3600) // seconds)
    edge, why = _edge(records, number)
    if seconds == 3600:
        # Some operators number the repeated hour 25, and list it in its place.
        inner = 1 + np.flatnonzero((number[1:-1] == 25) & (number[2:] == number[:-2] + 1))
        number[inner], is_repeat[inner] = number[inner - 1], True
    start = (number - (edge == "end")) * seconds
    part = start if header.time.part is None else reader.whole_numbers(header.time.part, 60)[0]
    if header.time.part is not None and (header.layout.part or _divides(days.day + start, part)):
        minutes = records.source.minutes or (header.layout.part and header.layout.part[1])
        count = 60 // minutes if minutes else int(part.max())
        if count not in (1, 2, 4, 6, 12) or part.min() < 1 or part.max() > count:
            problem = f"the parts of an hour run from {part.min():g} to {part.max():g}"
            remedy = f"Number them from 1, and give their length with {option('minutes')}."
            raise records.error(0, header.time.part, f"{problem}. {remedy}")
        seconds = 3600 // count
        start = start + (part - 1) * seconds
    stamps = replace(days, time=start, offset=np.nan * start, is_repeat=is_repeat)
    return from_midnight(records, stamps, seconds, edge, f"the {edge}, {why}")


def from_midnight(records: Records, starts: Stamps, seconds: int, edge: Edge, why: str) -> Times:
    """Numbered intervals' moments. On a long or short day they go by the clock, or count on."""
    clock, lengths = FileClock(records, starts), np.full(len(starts.day), float(seconds))
    if clock.column_offsets is not None:
        return Times(clock, clock.moments(starts.wall, "start"), "start", lengths, why)
    zone, shift = clock.zone, seconds if edge == "end" else 0
    counted = _counted_through(clock.stamps, seconds, zone.zone)
    if edge == "end" and (is_past := (starts.time >= DAY_SECONDS) & ~counted).any():
        raise _overfull(records, int(is_past.argmax()), zone.name)
    # Rows that are counted are put at noon, out of the way of the clock's own change.
    wall = starts.day + np.where(counted, DAY_SECONDS / 2, starts.time + shift)
    moments = clock.moments(wall, edge, is_numbered=True) - shift
    moments = np.where(counted, first_pass(starts.day, zone.zone) + starts.time, moments)
    return Times(clock, moments, "start", lengths, why)


def by_periods(records: Records, reader: StampReader, days: Stamps, column: int) -> Times:
    """Periods count on from midnight, whatever the clock does."""
    clock, minutes = FileClock(records, days), records.source.minutes
    zone = clock.zone
    number = reader.whole_numbers(column, 1500 // (minutes or 5))[0]
    number += number.min() == 0
    lengths = day_lengths(days.day, zone.zone)
    seconds = 60.0 * minutes + 0 * number if minutes else _period_seconds(days.day, number, lengths)
    may_stop_at_noon = not np.ptp(days.day) and number.max() <= 25 and not minutes
    is_in_doubt = may_stop_at_noon and _MOSTLY_HALF_HOURS.match(records.header.names[column])
    if seconds is None or is_in_doubt:
        problem = f"periods up to {number.max():g} show no day that is surely whole in {zone.name}"
        remedy = f"Give their length with {option('minutes')}, or check {TZ}."
        raise records.time_error(0, f"{problem}. {remedy}")
    left = lengths - number * seconds
    for row in np.flatnonzero(left < 0).tolist():
        raise _overfull(records, row, zone.name)
    # On a Sunday that lacks just its last hour, another zone's clocks changed.
    short = np.setdiff1d(days.day[left == 3600], [*days.day[left < 3600], days.day.max()])
    for day in short[short // DAY_SECONDS % 7 == _SUNDAY].tolist():
        problem = f"the periods of {utc(day):%Y-%m-%d} are an hour short of that day in {zone.name}"
        raise records.time_error(int(np.argmax(days.day == day)), f"{problem}. Check {TZ}.")
    moments = first_pass(days.day, zone.zone) + (number - 1) * seconds
    return Times(clock, moments, "start", seconds, "a period, counted from midnight", not minutes)


def _edge(records: Records, number: Floats) -> tuple[Edge, str]:
    header, lowest = records.header, number.min()
    if records.source.stamps and records.source.stamps != "middle":
        return records.source.stamps, "as you gave it"
    if header.day_rows:
        lowest = min(int(re.sub(r"\D", "", label)) for label in header.day_rows.labels)
    evident: Edge | None = "end" if header.day_rows or number.max() >= 24 else None
    evident = "start" if lowest == 0 else evident
    stated = header.time.edge or header.title.edge
    if stated and evident in (None, stated):
        return stated, "as the file says"
    if evident and not stated:
        return evident, f"as they are numbered from {int(evident == 'end')}"
    problem = f"hour {lowest:g} may begin or end at that time"
    raise records.time_error(0, f"{problem}. {SAY_WHICH_EDGE}")


def _divides(hour: Floats, part: Floats) -> bool:
    """Whether some hour has several parts. A column called Quarter may be that of the year."""
    _, first, at = np.unique(hour, return_index=True, return_inverse=True)
    return len(first) == 1 or bool((part != part[first][at]).any())


def _period_seconds(day: Floats, number: Floats, lengths: Floats) -> Floats | None:
    """Each row's length. None unless some day is whole, to show it.

    Markets move to shorter periods and never back, so a day with few is one that stops early.
    """
    _, first, at = np.unique(day, return_index=True, return_inverse=True)
    last = _most_by_day(at, number)
    fits = last[:, None] * _PERIOD_SECONDS <= DAY_SECONDS + 3600
    seconds = np.minimum.accumulate(_PERIOD_SECONDS[fits.argmax(axis=1)])
    whole = np.flatnonzero(last * seconds == lengths[first])
    if not len(whole):
        return None
    seconds[: whole[0]] = np.minimum(seconds[: whole[0]], seconds[whole[0]])
    return np.asarray(seconds[at], dtype=np.float64)


def _counted_through(stamps: Stamps, seconds: float, zone: tzinfo) -> Flags:
    """The rows of long and short days that are numbered straight through, and not by the clock."""
    days, at = np.unique(stamps.day, return_inverse=True)
    length, reach = day_lengths(days, zone), _most_by_day(at, stamps.time) + seconds
    distinct = np.bincount(at[np.unique(stamps.wall + 7200 * at, return_index=True)[1]])
    has_no_hole = distinct * seconds >= reach
    # A blank cell makes a hole too. But by the clock, a day that is over would reach midnight.
    is_over = (reach == length) & (days < days[-1])
    is_skipped = np.greater(*both_passes(stamps.wall, zone))
    is_counted = has_no_hole | is_over | (np.bincount(at, is_skipped) > 0)
    is_short = (length < DAY_SECONDS) & (reach <= length) & is_counted
    has_no_mark = np.bincount(at, stamps.is_repeat) == 0
    is_long = (length > DAY_SECONDS) & (reach > DAY_SECONDS) & has_no_mark
    return np.asarray((is_short | is_long)[at])


def _most_by_day(at: Indices, values: Floats) -> Floats:
    most = np.full(int(at.max()) + 1, -np.inf)
    np.maximum.at(most, at, values)
    return most


def _overfull(records: Records, row: int, zone: str) -> InputError:
    problem = f"'{records.time_text(row)}' is past the end of that day in {zone}"
    return records.time_error(row, f"{problem}. Check the zone. {ONE_OFFSET}")

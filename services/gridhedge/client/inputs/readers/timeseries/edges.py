"""Whether stamps name the starts or the ends of their intervals, and how long those are."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.clock import Times
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamp_columns import Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS, STEP_SECONDS
from gridhedge.client.inputs.readers.timeseries.time_columns import Edge
from gridhedge_shared.arrays import Floats, Indices

BY_DEFAULT = "by default"
SAY_WHICH_EDGE = f"Say which with {option('stamps')}: start or end."
_MINUTES = option("minutes")
_STEPS = "Use steps of 1, 2, 5, 10, 15, 20, 30 or 60 minutes."


def with_midnight_last(records: Records, stamps: Stamps) -> tuple[Stamps, bool]:
    """Some files end each day with 00:00 of the same date. Also whether the stamps must be ends."""
    day, time = stamps.day, stamps.time
    midnight = np.flatnonzero(time == 0)
    before = np.maximum(midnight - 1, 0)
    closes = (day[before] == day[midnight]) & (time[before] >= DAY_SECONDS - 3600)
    by_headings = records.header.day_rows and records.header.day_rows.ends_at_midnight
    if (by_headings or (len(midnight) and closes.all())) and records.source.stamps != "start":
        return replace(stamps, time=np.where(time == 0, DAY_SECONDS, time)), True
    return stamps, bool((time == DAY_SECONDS).any())


def edge_of(records: Records, stamps: Stamps, must_be_ends: bool) -> tuple[Edge, str]:
    """Which edge of its interval each stamp names, and why."""
    header, layout, wall = records.header, records.header.layout, np.unique(stamps.wall)
    step = float(np.diff(wall).min()) if len(wall) > 1 else 3600
    if records.source.stamps and records.source.stamps != "middle":
        return records.source.stamps, "as you gave it"
    if layout.publisher and layout.time and header.time.edge is None:
        is_end = layout.stamps == "end" or (layout.stamps != "start" and step < 3600)
        return "end" if is_end else "start", "as its publisher writes them"
    if stated := header.time.edge or header.title.edge:
        return stated, "as the file says"
    if must_be_ends:
        note = "Its days end with a stamp at midnight, so each names its interval's end."
        records.notes.append(note)
        return "end", "as each day's last stamp is its midnight"
    if header.day_rows and header.day_rows.begins_at_midnight:
        return "start", "as its headings begin at midnight"
    spans_a_day = wall[-1] - wall[0] + step >= DAY_SECONDS or header.day_rows
    begins_late, is_local = spans_a_day and wall[0] % DAY_SECONDS == step, np.isnan(stamps.offset)
    if begins_late and is_local.all():
        problem = f"the stamps begin at {timedelta(seconds=step)}"
        message = f"{problem}, so each may name its interval's end. {SAY_WHICH_EDGE}"
        raise records.time_error(int(stamps.wall.argmin()), message)
    if begins_late:
        remedy = f"If they are ends, say so with {option('stamps')}."
        records.notes.append(f"Its stamps are read as starts. {remedy}")
    return "start", BY_DEFAULT


def intervals(records: Records, times: Times, rows: Indices) -> tuple[Floats, Floats]:
    """The starts and ends of `rows`, whose moments are distinct and in order."""
    moments, minutes = times.moments[rows], records.source.minutes
    if times.seconds is not None and (seconds := _stated(records, times.seconds[rows], rows)).all():
        return moments, moments + seconds
    seconds = np.full(len(rows), 60.0 * minutes) if minutes else _steps(records, moments, rows)
    if minutes and (is_early := np.diff(moments) < 60 * minutes).any():
        problem = f"this is under {minutes} minutes after the row before"
        raise records.time_error(int(rows[is_early.argmax() + 1]), f"{problem}. Check {_MINUTES}.")
    if times.edge == "end":
        starts = moments - np.append(seconds[:1], seconds[:-1])
        return np.maximum(starts, np.append(-np.inf, moments[:-1])), moments
    return moments, np.minimum(moments + seconds, np.append(moments[1:], np.inf))


def _stated(records: Records, stated: Floats, rows: Indices) -> Floats:
    """The step that each stated length stands for, or zero if it is none."""
    longest = np.abs(stated).max()
    if longest > 7200 or (len(rows) > 2 and np.median(stated) > 3600):
        row = int(rows[np.abs(stated).argmax()])
        raise records.time_error(row, f"its interval lasts {timedelta(seconds=longest)}. {_STEPS}")
    # On the wall clock, an interval that meets a clock change is an hour too long or short.
    seconds = np.where(stated % 3600 > 0, stated % 3600, 3600)
    # Some files end an interval a second or a minute before the next begins.
    steps = [seconds + gap for gap in (0, 1, 60)]
    return np.select([np.isin(step, STEP_SECONDS) for step in steps], steps)


def _steps(records: Records, moments: Floats, rows: Indices) -> Floats:
    """The time from each stamp to the next, were there no gaps."""
    if not len(apart := np.diff(moments)):
        problem = "one row does not show how long it lasts"
        raise records.time_error(0, f"{problem}. Add more, or give {_MINUTES}.")
    is_irregular, row = records.header.layout.irregular, int(rows[apart.argmin() + 1])
    shortest = max(apart.min(), 300) if is_irregular else apart.min()
    problem = f"this is {timedelta(seconds=shortest)} after the row before"
    if shortest not in STEP_SECONDS:
        if shortest >= DAY_SECONDS - 3600:
            problem += ", and no column gives a time of day, an hour or a period"
        raise records.time_error(row, f"{problem}. {_STEPS}")
    # A longer step that lasts most of a day is a change of step, and not a string of gaps.
    spell = np.cumsum(np.diff(apart, prepend=0) != 0)
    lasting = (np.bincount(spell, apart)[spell] >= 22 * 3600) & np.isin(apart, STEP_SECONDS)
    seconds = np.where(lasting, apart, shortest)
    # A stamp that is off the usual step would else make every other row look like one before a gap.
    usual = np.median(apart[~lasting]) if not lasting.all() else shortest
    if usual > shortest and np.mean(apart == shortest) < 0.1 and not is_irregular:
        problem += f", where most are {timedelta(seconds=usual)} apart"
        raise records.time_error(row, f"{problem}. Correct it, or give {_MINUTES}.")
    return np.append(seconds, seconds[-1])

"""Whether stamps name the starts or the ends of their intervals, and how long those are."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from gridhedge.client.inputs.readers.timeseries.header import option
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamp_columns import Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS
from gridhedge.client.inputs.readers.timeseries.time_columns import Edge
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats, Indices

STEP_SECONDS = (60, 120, 300, 600, 900, 1200, 1800, 3600)
SAY_WHICH_EDGE = f"Say which with {option('stamps')}: start or end."
_STEPS = "Use steps of 1, 2, 5, 10, 15, 20, 30 or 60 minutes."


def with_midnight_last(records: Records, source: TimedFile, stamps: Stamps) -> tuple[Stamps, bool]:
    """Some files end each day with 00:00 of the same date. Also whether the stamps must be ends."""
    day, time = stamps.day, stamps.time
    midnight = np.flatnonzero(time == 0)
    before = np.maximum(midnight - 1, 0)
    closes = (day[before] == day[midnight]) & (time[before] >= DAY_SECONDS - 3600)
    by_headings = records.header.day_rows and records.header.day_rows.ends_at_midnight
    if (by_headings or (len(midnight) and closes.all())) and source.stamps != "start":
        return replace(stamps, time=np.where(time == 0, DAY_SECONDS, time)), True
    return stamps, bool((time == DAY_SECONDS).any())


def edge_of(
    records: Records, source: TimedFile, stamps: Stamps, must_be_ends: bool
) -> tuple[Edge, str]:
    """And why, in words."""
    header, layout, wall = records.header, records.header.layout, np.unique(stamps.wall)
    step = float(np.diff(wall).min()) if len(wall) > 1 else 3600
    if source.stamps:
        return source.stamps, "as you gave it"
    if layout.publisher and layout.time and header.time.edge is None:
        is_end = layout.stamps == "end" or (layout.stamps != "start" and step < 3600)
        return "end" if is_end else "start", "as its publisher writes them"
    if stated := header.time.edge or header.title.edge:
        return stated, "as the file says"
    if must_be_ends:
        records.notes.append(
            "Its days end with a stamp at midnight, so each names its interval's end."
        )
        return "end", "as each day's last stamp is its midnight"
    if header.day_rows and header.day_rows.begins_at_midnight:
        return "start", "as its headings begin at midnight"
    begins_late = wall[0] % DAY_SECONDS == step and (
        wall[-1] - wall[0] + step >= DAY_SECONDS or header.day_rows
    )
    if begins_late and np.isnan(stamps.offset).all():
        problem = (
            f"the stamps begin at {timedelta(seconds=step)}, so each may name its interval's end"
        )
        raise records.time_error(int(stamps.wall.argmin()), f"{problem}. {SAY_WHICH_EDGE}")
    if begins_late or (step == 3600 and wall[0] % 3600 and np.isnan(stamps.offset).all()):
        records.notes.append(
            f"Its stamps are read as starts. If they are ends, say so with {option('stamps')}."
        )
    return "start", "by default"


def intervals(
    records: Records,
    source: TimedFile,
    moments: Floats,
    rows: Indices,
    edge: Edge,
    stated: Floats | None,
) -> tuple[Floats, Floats]:
    """The starts and ends for distinct `moments` in order, which are those of `rows`."""
    if stated is not None:
        # On the wall clock, an interval that meets a clock change is an hour too long or short.
        seconds = np.where(stated[rows] % 3600 > 0, stated[rows] % 3600, 3600)
        if (np.abs(stated[rows]) > 7200).any() or np.median(stated[rows]) > 3600 * (
            1 + (len(rows) < 3)
        ):
            row = int(rows[np.abs(stated[rows]).argmax()])
            raise records.time_error(
                row, f"its interval lasts {timedelta(seconds=abs(stated[row]))}. {_STEPS}"
            )
        # Some files end an interval a second or a minute before the next begins.
        seconds = np.select(
            [np.isin(seconds + gap, STEP_SECONDS) for gap in (0, 1, 60)],
            [seconds, seconds + 1, seconds + 60],
        )
        if seconds.all():
            return moments, moments + seconds
    seconds = (
        np.full(len(rows), 60.0 * source.minutes)
        if source.minutes
        else _steps(records, moments, rows)
    )
    for at in np.flatnonzero(np.diff(moments) < seconds[:-1]).tolist() if source.minutes else ():
        problem = f"this is under {source.minutes} minutes after the row before"
        raise records.time_error(int(rows[at + 1]), f"{problem}. Check {option('minutes')}.")
    if edge == "end":
        starts = moments - np.append(seconds[:1], seconds[:-1])
        return np.maximum(starts, np.append(-np.inf, moments[:-1])), moments
    return moments, np.minimum(moments + seconds, np.append(moments[1:], np.inf))


def _steps(records: Records, moments: Floats, rows: Indices) -> Floats:
    """The time from each stamp to the next, were there no gaps."""
    apart = np.diff(moments)
    if not len(apart):
        raise records.time_error(
            0,
            f"one row does not show how long it lasts. Add more, or give {option('minutes')}.",
        )
    is_irregular = records.header.layout.irregular
    shortest = max(apart.min(), 300) if is_irregular else apart.min()
    if shortest not in STEP_SECONDS:
        problem = f"this is {timedelta(seconds=shortest)} after the row before"
        if shortest >= DAY_SECONDS - 3600:
            problem += ", and no column gives a time of day, an hour or a period"
        raise records.time_error(int(rows[apart.argmin() + 1]), f"{problem}. {_STEPS}")
    # A longer step that lasts most of a day is a change of step, and not a string of gaps.
    spell = np.cumsum(np.diff(apart, prepend=0) != 0)
    lasting = (np.bincount(spell, apart)[spell] >= 22 * 3600) & np.isin(apart, STEP_SECONDS)
    seconds = np.where(lasting, apart, shortest)
    # A stamp that is off the usual step would else make every other row look like one before a gap.
    usual = np.median(apart[~lasting]) if not lasting.all() else shortest
    if usual > shortest and np.mean(apart == shortest) < 0.1 and not is_irregular:
        problem = f"this is {timedelta(seconds=shortest)} after the row before"
        problem += f", where most are {timedelta(seconds=usual)} apart"
        raise records.time_error(
            int(rows[apart.argmin() + 1]),
            f"{problem}. Correct it, or give {option('minutes')}.",
        )
    return np.append(seconds, seconds[-1])

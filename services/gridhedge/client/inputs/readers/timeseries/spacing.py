"""Stamps that are off their step, and rows that only fill the space between values."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.clock import FileClock, Times
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.client.inputs.readers.timeseries.stamp_columns import Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS, STEP_SECONDS
from gridhedge_shared.arrays import Flags, Floats, Indices

_MOST_SECONDS_OFF = 120
_LEAST_VALUES_A_DAY = 4


def on_the_step(records: Records, stamps: Stamps) -> Stamps:
    """A logger's stamps, where they are a little early or late, moved to where they belong."""
    step = _usual_step(records, stamps) if (stamps.time % 300).any() else None
    if step is None or step < 300:
        return stamps
    time = (stamps.time / step).round() * step
    off = stamps.time - time
    is_crowded = len(np.unique(stamps.day + time)) < len(np.unique(stamps.wall))
    if is_crowded or np.abs(off).max() > min(_MOST_SECONDS_OFF, step / 5):
        return stamps
    # If each is 00:59 or the like, it is its interval's last minute.
    is_last = (off == off[0]).all() and off[0] < 0 and time[stamps.wall.argmin()] < DAY_SECONDS
    if is_last and not _states_edge(records):
        return stamps
    moved = f"{np.count_nonzero(off)} stamps are up to {np.abs(off).max():.0f} seconds off"
    records.notes.append(f"{moved} the step of {step // 60} minutes, and are put on it.")
    # If 23:59 is the only stamp that is off, it closes its day. Otherwise it opens the next.
    closes = not off[time != DAY_SECONDS].any() and time.all()
    carried = np.where((time == DAY_SECONDS) & (off != 0) & (not closes), DAY_SECONDS, 0)
    seconds = None if stamps.seconds is None else stamps.seconds + off
    return replace(stamps, day=stamps.day + carried, time=time - carried, seconds=seconds)


def from_within(records: Records, stamps: Stamps) -> Stamps | None:
    """The starts of the intervals that hold the stamps, if these all lie inside one."""
    is_stated = records.source.stamps == "middle"
    if _states_edge(records) and not is_stated:
        return None
    if (step := _usual_step(records, stamps)) is None:
        if is_stated:
            raise records.time_error(0, f"its step is not clear. Give {option('minutes')}.")
        return None
    past = stamps.wall % step
    if is_stated:
        return replace(stamps, time=stamps.time - np.where(past > 0, past, step / 2))
    if not past.all() or np.ptp(past) > _MOST_SECONDS_OFF:
        return None
    moment = np.nanmin([*FileClock(records, stamps).moments(stamps.wall, "start"), np.inf])
    # India's hours begin at half past by UTC.
    for zone in filter(None, (records.source.time_zone, records.default_zone)):
        offset = utc(moment).astimezone(ZoneInfo(zone)).utcoffset() if moment < np.inf else None
        if offset and (moment + offset.total_seconds()) % step == 0:
            return None
    if moment < np.inf and moment % step == 0:
        problem = "its stamps may name the middles of local hours, or the edges of UTC's"
        remedy = f"Say which with {option('stamps')}: start, middle or end."
        raise records.time_error(0, f"{problem}. {remedy}")
    records.notes.append(
        f"Its stamps lie {past[0] / 60:g} minutes into steps of {step // 60}, so each is read as "
        f"the step that holds it. If they are starts or ends, say so with {option('stamps')}."
    )
    return replace(stamps, time=stamps.time - past)


def without_spacers(
    records: Records, times: Times, rows: Indices, numbers: Floats, is_energy: Flags
) -> tuple[Indices, Floats]:
    """On days when the first column is filled only at a longer step, the rows on that step.

    Each takes in the other columns' values of the rows that it stands for.
    """
    wall, known = times.clock.stamps.wall[rows], np.isfinite(numbers[0])
    if known.all() or times.seconds is not None:
        return rows, numbers
    day = np.unique(wall // DAY_SECONDS, return_inverse=True)[1]
    has_values, is_spacer = np.bincount(day, known), np.zeros(len(rows), dtype=bool)
    for step in (600, 900, 1800, 3600):
        is_off = wall % step != 0
        is_sparse = np.bincount(day, known & is_off) == 0
        shown = is_sparse & (has_values >= _LEAST_VALUES_A_DAY) & (np.bincount(day, is_off) > 0)
        # One such day among others is an outage.
        is_usual = shown.any() and (shown.sum() > 1 or np.count_nonzero(has_values) == 1)
        if is_usual and records.source.minutes in (None, step // 60):
            is_spacer |= is_off & is_sparse[day]
    if not is_spacer.any():
        return rows, numbers
    records.notes.append(
        f"{is_spacer.sum()} rows lie between the values of a longer step, and are no gaps."
    )
    kept = np.flatnonzero(~is_spacer)
    firsts = np.append(0, kept[:-1] + 1) if times.edge == "end" else kept
    within = numbers[:, : kept[-1] + 1] if times.edge == "end" else numbers
    total = np.add.reduceat(np.nan_to_num(within), firsts, axis=1)
    count = np.add.reduceat(np.isfinite(within), firsts, axis=1, dtype=np.float64)
    total[count == 0] = np.nan
    return rows[kept], np.where(is_energy[:, None], total, total / np.maximum(count, 1))


def _states_edge(records: Records) -> bool:
    header = records.header
    return bool(
        records.source.stamps or header.time.edge or header.title.edge or header.layout.time
    )


def _usual_step(records: Records, stamps: Stamps) -> int | None:
    apart = np.diff(np.unique(stamps.wall))
    if records.header.layout.irregular or not (len(apart) or records.source.minutes):
        return None
    usual = 60 * records.source.minutes if records.source.minutes else float(np.median(apart))
    step = min(STEP_SECONDS, key=lambda step: abs(step - usual))
    return step if abs(step - usual) <= min(_MOST_SECONDS_OFF, step / 5) else None

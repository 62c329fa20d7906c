"""Rows in the hour that the clocks skip in spring."""

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.clock import ONE_OFFSET, Times
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge_shared.arrays import Flags, Floats

_RARE = 0.03
_ROUNDING = 0.00501


def check_skipped_rows(records: Records, times: Times, numbers: Floats) -> None:
    """A file on the local clock may fill that hour in. One with real values there is on another."""
    is_skipped = np.isnan(times.moments)
    is_lost = is_skipped & (np.isfinite(numbers).any(axis=0) | is_skipped.all())
    if not is_lost.any():
        return
    row, zone = int(is_lost.argmax()), times.clock.zone.name
    is_dropped = records.source.skipped_hour or _is_filler(
        times.clock.stamps.wall, numbers[0], is_lost
    )
    if is_skipped.all() or not is_dropped:
        local = (
            f"If the file follows them and only fills that hour in, give {option('skipped-hour')}"
        )
        problem = f"the clocks of {zone} skip this time"
        raise records.time_error(row, f"{problem}. {local} as drop. {ONE_OFFSET}")
    records.notes.append(
        f"{is_lost.sum()} rows, the first on line {records.lines[row]}, only fill in an hour that "
        f"the clocks of {zone} skip, and are left out."
    )


def _is_filler(wall: Floats, values: Floats, is_lost: Flags) -> bool:
    """Whether those rows are zeros, or copies or means of their neighbours, as few others are."""
    order = np.argsort(wall, kind="stable")
    wall, values, is_lost = wall[order], values[order], is_lost[order]
    before, after = (
        np.interp(wall + shift, wall, values, np.nan, np.nan) for shift in (-3600, 3600)
    )
    between = np.interp(wall, wall[~is_lost], values[~is_lost]) if not is_lost.all() else before
    previous = np.append(np.nan, values[:-1])
    midway = np.where(is_lost, between, (previous + np.append(values[1:], np.nan)) / 2)
    for filler in (0, previous, before, after, (before + after) / 2, midway):
        fits = np.abs(values - filler) <= _ROUNDING
        if fits[is_lost].all() and fits.sum() - is_lost.sum() < _RARE * len(values):
            return True
    return False

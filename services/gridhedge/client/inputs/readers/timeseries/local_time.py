"""From a wall clock to UTC, through clock changes. Times are in seconds since 1970."""

from collections import Counter
from datetime import datetime, timedelta, tzinfo

import numpy as np

from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS
from gridhedge_shared.arrays import Flags, Floats, Indices

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001


class UnclearPassError(ValueError):
    """The row that it names is in a repeated hour, and nothing tells in which pass."""


def both_passes(wall: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Each time by the offset before a clock change, and by the one after it.

    The second is the later in an hour that is repeated, and the earlier in one that is skipped.
    """
    days, day = np.unique(wall // DAY_SECONDS * DAY_SECONDS, return_inverse=True)
    before, after = (_offsets(days + edge, zone, 0)[day] for edge in (-7200, DAY_SECONDS + 7200))
    near = np.flatnonzero(before != after)
    times, time = np.unique(wall[near], return_inverse=True)
    before[near], after[near] = (_offsets(times, zone, fold)[time] for fold in (0, 1))
    return wall - before, wall - after


def first_pass(wall: Floats, zone: tzinfo) -> Floats:
    return both_passes(wall, zone)[0]


def day_lengths(day: Floats, zone: tzinfo) -> Floats:
    return first_pass(day + DAY_SECONDS, zone) - first_pass(day, zone)


def in_utc(
    wall: Floats, zone: tzinfo, is_repeat: Flags | None, are_ends: bool, is_numbered: bool
) -> Floats:
    """NaN for a time that the clocks skip. `is_repeat` is given if the file marks repeats.

    The interval that ends as the clocks change is named by the old clock in some files, and by
    the new one in others. In the first kind, 02:00 comes twice where 01:00 does in the second.
    Where neither shows, numbered hours are taken to be of the first kind, and stamps of the second.
    """

    def is_twice(rows: Indices) -> bool:
        return len(rows) > 1 or (is_repeat is not None and bool(is_repeat[rows].any()))

    first, second = both_passes(wall, zone)
    if are_ends:
        old_first, old_second = (moments + 1 for moments in both_passes(wall - 1, zone))
        for rows in _spells(wall, (first != second) | (old_first != old_second)):
            is_old, is_new = (old_first != old_second)[rows], (first != second)[rows]
            last, head = rows[is_old & ~is_new], rows[is_new & ~is_old]
            if (second > first)[rows].any() or (old_second > old_first)[rows].any():
                by_old_clock = is_twice(last) or (is_numbered and not is_twice(head))
            else:
                by_old_clock = not len(last)
            if by_old_clock:
                first[rows], second[rows] = old_first[rows], old_second[rows]
    moments = np.where(second < first, np.nan, first)
    is_backward = np.sign(np.diff(wall)).sum() < 0 and len(wall) > 2
    for rows in _spells(wall, second > first):
        if is_repeat is not None and (is_repeat[rows].any() or len(set(wall[rows])) == len(rows)):
            later = rows[is_repeat[rows]]
        else:
            later = _second_pass(rows[:: -1 if is_backward else 1], wall)
        moments[later] = second[later]
    return moments


def changes_its_clocks(wall: Floats, zone: tzinfo) -> bool | None:
    """Whether the days of a zone's clock changes have more or fewer rows. None if none is whole."""
    days, counts = np.unique((wall - 1) // DAY_SECONDS * DAY_SECONDS, return_counts=True)
    days, counts, usual = days[1:-1], counts[1:-1], np.median(counts)
    expected = usual * day_lengths(days, zone) / DAY_SECONDS
    changed = expected != usual
    if not changed.any():
        return None
    seasonal, fixed = (int(np.sum(counts[changed] == rows)) for rows in (expected[changed], usual))
    return None if bool(seasonal) == bool(fixed) else bool(seasonal)


def _spells(wall: Floats, flagged: Flags) -> list[Indices]:
    """The flagged rows of each clock change, in the file's order."""
    rows = np.flatnonzero(flagged)
    rows = rows[np.argsort(wall[rows], kind="stable")]
    cuts = np.flatnonzero(np.diff(wall[rows]) > DAY_SECONDS) + 1
    return [np.sort(part) for part in np.split(rows, cuts) if len(part)]


def _second_pass(rows: Indices, wall: Floats) -> Indices:
    """Which rows of an hour that the clocks repeat are in its second pass."""
    times = wall[rows]
    if set(Counter(times.tolist()).values()) == {2}:
        return np.delete(rows, np.unique(times, return_index=True)[1])
    for turn in np.flatnonzero(np.diff(times) <= 0).tolist():
        return rows[turn + 1 :]
    raise UnclearPassError(int(rows[0]))


def _offsets(wall: Floats, zone: tzinfo, fold: int) -> Floats:
    moments = ((_EPOCH + timedelta(seconds=one)).replace(fold=fold) for one in wall.tolist())
    return np.array([(zone.utcoffset(one) or timedelta()).total_seconds() for one in moments])

"""Where a series has no value, and where its reader put one in."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Self

import numpy as np

from gridhedge_shared.arrays import Flags, Floats

LONG_GAP_HOURS = 20
"""More than a winter's night, for which a solar meter may have no rows, and less than any day."""


@dataclass(frozen=True)
class Repair:
    """Intervals that were mended in one way."""

    starts: Floats
    """In seconds since 1970."""
    what: str
    how: str

    @property
    def note(self) -> str:
        since = f"the first at {datetime.fromtimestamp(self.starts[0], UTC):%Y-%m-%d %H:%M} UTC"
        return f"{len(self.starts)} {self.what}, {since}, are {self.how}."

    def outside(self, start: float, end: float) -> Self:
        return replace(self, starts=self.starts[(self.starts < start) | (self.starts >= end)])


def long_gaps(missing: Flags, starts: Floats, ends: Floats) -> list[slice]:
    """The unbroken spells of missing intervals that are long, and lie between two values."""
    first, end = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    is_long = ends[end - 1] - starts[first] > 3600 * LONG_GAP_HOURS
    kept = is_long & (first > 0) & (end < len(missing))
    return list(map(slice, first[kept].tolist(), end[kept].tolist()))

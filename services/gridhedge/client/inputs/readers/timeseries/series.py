"""A series as it was read, and its means over other intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit
from gridhedge_shared.arrays import Flags, Floats, Indices

DUPLICATE_ROWS = "duplicate rows"
_LONG_GAP_HOURS = 20
"""More than a winter's night, for which a solar meter may have no rows, and less than any day."""


class Repair(NamedTuple):
    """Intervals that were mended in one way."""

    starts: Floats
    what: str
    how: str

    @property
    def note(self) -> str:
        since = f"the first at {utc(self.starts[0]):%Y-%m-%d %H:%M} UTC"
        return f"{len(self.starts)} {self.what}, {since}, are {self.how}."


class StatedUnits(NamedTuple):
    """What a file says of one column's unit."""

    own: MeasureUnit | None = None
    shared: tuple[MeasureUnit, ...] = ()
    """In a column of units or in the title, which may speak of other columns."""

    def of(self, prices: bool) -> list[MeasureUnit]:
        """The units that the column may be in, if it holds prices or if it does not."""
        return [self.own] if self.own else [x for x in self.shared if x.is_price == prices]


class Example(NamedTuple):
    """A row as it is written, and as it was read."""

    place: str
    time: str
    value: str
    start: float
    end: float


class Account(NamedTuple):
    """How a file was read, in words."""

    clock: str
    stamps: str
    first: Example
    last: Example
    is_counted: bool
    edge: str | None
    """Which edge of its interval a row names, if anything says so."""


@dataclass(frozen=True)
class TimeSeries:
    """Every interval from the first row to the last, in order. NaN marks a gap."""

    file: Path
    publisher: str | None
    columns: list[str]
    units: list[StatedUnits]
    starts: Floats
    """In seconds since 1970, as are all the times here."""
    ends: Floats
    values: Floats
    """[column, interval]"""
    notes: list[str]
    """What was assumed, left out or filled."""
    account: Account
    repairs: tuple[Repair, ...] = ()
    """The intervals behind those notes that concern only some."""
    was_missing: Flags | None = None
    """Where there were gaps [column, interval], if any has been filled."""
    open_gaps: tuple[tuple[float, float], ...] = ()
    """The start and end of each long gap that is left open."""

    @property
    def step_seconds(self) -> int:
        """The longest step that divides every interval, and at least five minutes."""
        return max(int(np.gcd.reduce((self.ends - self.starts).astype(int))), 300)

    @property
    def span(self) -> str:
        return f"from {utc(self.starts[0]):%Y-%m-%d} to {utc(self.starts[-1]):%Y-%m-%d}"

    def resampled(self, start: datetime, seconds: int, count: int, whole: bool = True) -> Floats:
        """Means over time [column, interval]. With `whole`, an interval that has a gap is NaN."""
        bounds = (np.array([self.starts, self.ends]) - start.timestamp()) / seconds
        if (bounds == bounds.round()).all():
            firsts, ends = bounds.clip(0, count).astype(np.intp)
            return self._repeated(firsts, ends, count)
        edges = start.timestamp() + seconds * np.arange(count + 1)
        cuts = np.union1d(edges, np.clip(np.append(self.starts, self.ends), edges[0], edges[-1]))
        source = np.searchsorted(self.starts, cuts[:-1], side="right") - 1
        target, means = ((cuts[:-1] - edges[0]) // seconds).astype(np.intp), []
        for values in self.values[:, source]:
            known = (source >= 0) & (cuts[:-1] < self.ends[source]) & np.isfinite(values)
            share = np.diff(cuts) * known / seconds
            covered = np.bincount(target, share, count)
            total = np.bincount(target, share * np.nan_to_num(values), count)
            means.append(total / np.where(covered > (0.999 if whole else 0), covered, np.nan))
        return np.array(means)

    def _repeated(self, firsts: Indices, ends: Indices, count: int) -> Floats:
        """The same, far sooner, where each of its intervals is a whole number of the new ones."""
        source = np.bincount(firsts, minlength=count + 1)[:count].cumsum() - 1
        known = np.where(np.isfinite(self.values), self.values + 0.0, np.nan)
        is_covered = (source >= 0) & (np.arange(count) < ends[source])
        return np.where(is_covered, known.take(source, axis=1), np.nan)

    def filled(self, rule: str | None) -> Self:
        """Gaps between each column's first value and its last, filled by the user's rule."""
        values, repairs = self.values.copy(), list[Repair]()
        for name, column in zip(self.columns, values, strict=True) if rule else ():
            known = np.flatnonzero(np.isfinite(column))
            gaps = known[0] + np.flatnonzero(np.isnan(column[known[0] : known[-1]]))
            previous = column[known[np.searchsorted(known, gaps) - 1]]
            if rule == "day_before":
                column[gaps] = self._days_before(column, gaps, previous)
            elif rule == "linear":
                column[gaps] = np.interp(self.starts[gaps], self.starts[known], column[known])
            else:
                column[gaps] = previous if rule == "previous" else 0
            if len(gaps):
                what = f"missing intervals of '{name}'"
                repairs.append(Repair(self.starts[gaps], what, f"filled by '{rule}'"))
        was_missing = np.isnan(self.values) if repairs else None
        return replace(self.repaired(values, repairs), was_missing=was_missing)

    def repaired(self, values: Floats, repairs: Sequence[Repair]) -> Self:
        notes = [*self.notes, *(repair.note for repair in repairs)]
        return replace(self, values=values, notes=notes, repairs=(*self.repairs, *repairs))

    def with_long_gaps_open(self) -> Self:
        """The series with no values in its long gaps, whatever rule filled them."""
        values, spans = self.values.copy(), list[tuple[float, float]]()
        missing = np.isnan(values) if self.was_missing is None else self.was_missing
        for column, is_missing in zip(values, missing, strict=True):
            bounds = np.flatnonzero(np.diff(is_missing, prepend=False, append=False))
            for first, end in bounds.reshape(-1, 2).tolist():
                span = self.starts[first], self.ends[end - 1]
                if span[1] - span[0] > 3600 * _LONG_GAP_HOURS and first > 0 and end < len(column):
                    column[first:end] = np.nan
                    spans.append(span)
        return replace(self, values=values, open_gaps=tuple(dict.fromkeys(spans)))

    def _days_before(self, column: Floats, gaps: Indices, previous: Floats) -> Floats:
        """Each gap's value 24 hours earlier, or else, in the first day, its previous one."""
        filled = column.copy()
        earlier = np.searchsorted(self.starts, self.starts[gaps] - 86400, side="right") - 1
        for gap, source, last in zip(gaps.tolist(), earlier.tolist(), previous, strict=True):
            filled[gap] = last if source < 0 or np.isnan(filled[source]) else filled[source]
        return filled[gaps]


def utc(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)

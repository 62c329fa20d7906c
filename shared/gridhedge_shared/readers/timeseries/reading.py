"""From a file's description to its intervals and values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import numpy as np

from gridhedge_contracts.files import TimedFile
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.numbers import NumberError, is_blank, is_number, parse_numbers
from gridhedge_shared.readers.timeseries.header import option
from gridhedge_shared.readers.timeseries.intervals import Clock
from gridhedge_shared.readers.timeseries.records import Records

MOST_YEARS = 50

_MOST_LISTED = 12


@dataclass(frozen=True)
class TimeSeries:
    """Every interval from the first row to the last, in order. NaN marks a gap."""

    file: Path
    publisher: str | None
    columns: list[str]
    units: list[str | None]
    starts: Floats
    """In seconds since 1970, as are the ends."""
    ends: Floats
    values: Floats
    """[column, interval]"""
    notes: list[str]
    """What was assumed, left out or filled."""

    @property
    def step_seconds(self) -> int:
        """The longest step that divides every interval, and at least five minutes."""
        return max(int(np.gcd.reduce((self.ends - self.starts).astype(int))), 300)

    def resampled(self, start: datetime, seconds: int, count: int, whole: bool = True) -> Floats:
        """Means over time [column, interval]. With `whole`, an interval that has a gap is NaN."""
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

    def filled(self, rule: str | None) -> Self:
        """Gaps between each column's first value and its last, filled by the user's rule."""
        values, notes = self.values.copy(), list(self.notes)
        for name, column in zip(self.columns, values, strict=True) if rule else ():
            known = np.flatnonzero(np.isfinite(column))
            gaps = np.setdiff1d(np.arange(known[0], known[-1]), known)
            column[gaps] = {
                "zero": 0,
                "previous": column[known[np.searchsorted(known, gaps) - 1]],
                "linear": np.interp(self.starts[gaps], self.starts[known], column[known]),
            }[rule or ""]
            if len(gaps):
                since = f"the first at {utc(self.starts[gaps[0]]):%Y-%m-%d %H:%M} UTC"
                notes.append(
                    f"{len(gaps)} missing intervals of '{name}', {since}, are filled by '{rule}'."
                )
        return replace(self, values=values, notes=notes)


def utc(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def read_timeseries(
    source: TimedFile, columns: Sequence[str | None], default_zone: str | None = None
) -> TimeSeries:
    """A column of None is the publisher's main one, or the only one with numbers."""
    path = source.file
    paths = [path] if path.exists() or "*" not in path.name else sorted(path.parent.glob(path.name))
    if not paths:
        raise InputError(f"{path}: no file matches. Check the path.")
    parts = [_read_file(one, source, columns, default_zone) for one in paths]
    series = _joined(parts, source)
    if series.ends[-1] - series.starts[0] > MOST_YEARS * 366 * 86400:
        span = f"{utc(series.starts[0]):%Y-%m-%d} to {utc(series.starts[-1]):%Y-%m-%d}"
        raise InputError(
            f"{path}: it runs from {span}, over {MOST_YEARS} years. Check those two rows."
        )
    for name, values in zip(series.columns, series.values, strict=True):
        if np.isnan(values).all():
            raise InputError(f"{path}: column '{name}': there is no number in it. Fill it in.")
    return _with_missing_rows(series).filled(source.gaps)


def _read_file(
    path: Path, source: TimedFile, columns: Sequence[str | None], default_zone: str | None
) -> TimeSeries:
    records = Records.read(path, source, list(filter(None, columns)))
    header, clock = records.header, Clock(records, source, default_zone)
    moments = clock.moments()
    _check_one_series(records, moments)
    chosen = [header.column(name) if name else _main_column(records, clock) for name in columns]
    values = np.array([_numbers(records, at, source) for at in chosen])
    for row in np.flatnonzero(np.isnan(moments) & np.isfinite(values).any(axis=0)).tolist():
        raise clock.skipped(row)
    order = np.argsort(moments, kind="stable")[: np.isfinite(moments).sum()]
    repeats = np.flatnonzero(np.diff(moments[order]) == 0)
    if len(repeats) and not source.duplicates:
        earlier, row = order[repeats[0] : repeats[0] + 2].tolist()
        problem = (
            f"line {records.places[earlier][1]} has the same time ({len(repeats)} such rows in all)"
        )
        raise records.error(row, clock.columns[0], f"{problem}. {_DUPLICATES}")
    kept, values = _merged(moments[order], values[:, order], source, records.notes)
    starts, ends = clock.intervals(moments[order][kept], order[kept].tolist())
    names, units = [header.names[at] for at in chosen], list(map(header.unit, chosen))
    return TimeSeries(
        source.file, header.layout.publisher, names, units, starts, ends, values, records.notes
    )


_DUPLICATES = f"Keep one, or choose first, last or mean with {option('duplicates')}."


def _check_one_series(records: Records, moments: Floats) -> None:
    """Where times repeat, look for a column of labels that tells the rows apart."""
    distinct = len(np.unique(moments))
    if distinct > 0.75 * len(moments):
        return
    choices = []
    for at, name in enumerate(records.header.names):
        cells = records.cells(at)
        labels = sorted(set(cells))
        apart = len(set(zip(moments.tolist(), cells, strict=True)))
        if apart > distinct and 1 < len(labels) <= 1.5 * len(moments) / distinct:
            choices.append((apart, not is_number(labels[-1]), -len(name), name, labels))
    if choices:
        *_, name, labels = max(choices)
        listed = ", ".join(labels[:_MOST_LISTED]) + ", …" * (len(labels) > _MOST_LISTED)
        raise records.header.error(
            f"it holds several series. Choose one with --where '{name}={labels[0]}' "
            f"(in a scenario, where:), from: {listed}"
        )


def _main_column(records: Records, clock: Clock) -> int:
    header = records.header
    numeric = []
    for at in (at for at in range(len(header.names)) if at not in clock.columns):
        cells = [cell for cell in records.cells(at) if not is_blank(cell)][:50]
        numeric += [at] * (sum(map(is_number, cells)) > len(cells) / 2)
    main = header.matching(header.layout.value)
    if main is not None and len(numeric) > 1:
        records.notes.append(f"'{header.names[main]}' is read, as this layout's main column.")
    if main is None and len(numeric) != 1:
        listed = "; ".join(header.names[at] for at in numeric[:_MOST_LISTED])
        problem = f"{len(numeric)} columns hold numbers" + f" ({listed})" * bool(numeric)
        raise header.error(f"{problem}. Choose one with {option('column')}.")
    return numeric[0] if main is None else main


def _numbers(records: Records, column: int, source: TimedFile) -> list[float]:
    usual, european = records.header.layout.decimal, records.separator == ";"
    try:
        return parse_numbers(records.cells(column), source.decimal, usual, doubt_points=european)
    except NumberError as error:
        remedy = (
            f" Give the decimal mark with {option('decimal')}: point or comma." * error.ambiguous
        )
        raise records.error(error.at, column, f"{error}{remedy}") from None


def _merged(
    moments: Floats, values: Floats, source: TimedFile, notes: list[str]
) -> tuple[Indices, Floats]:
    """One row for each of the sorted moments: where it first stands, and its values."""
    _, first, counts = np.unique(moments, return_index=True, return_counts=True)
    if len(first) < len(moments):
        notes.append(
            f"{len(moments) - len(first)} duplicate rows are merged by '{source.duplicates}'."
        )
    if source.duplicates == "mean":
        known = np.add.reduceat(np.isfinite(values), first, axis=1, dtype=np.float64)
        return first, np.add.reduceat(np.nan_to_num(values), first, axis=1) / np.where(
            known, known, np.nan
        )
    return first, values[:, first + (counts - 1) * (source.duplicates == "last")]


def _joined(parts: Sequence[TimeSeries], source: TimedFile) -> TimeSeries:
    starts, ends = (
        np.concatenate([getattr(p, edge) for p in parts]) for edge in ("starts", "ends")
    )
    order = np.argsort(starts, kind="stable")
    notes = list(dict.fromkeys(n for p in parts for n in p.notes))
    kept, values = _merged(
        starts[order], np.hstack([p.values for p in parts])[:, order], source, notes
    )
    if source.duplicates:
        order = order[kept]
    for at in np.flatnonzero(starts[order][1:] < ends[order][:-1]).tolist():
        moment = utc(starts[order][at + 1])
        raise InputError(
            f"{source.file}: two rows cover {moment:%Y-%m-%d %H:%M} UTC. {_DUPLICATES}"
        )
    if len({tuple(part.units) for part in parts}) > 1:
        raise InputError(f"{source.file}: the files differ in their units. Convert some of them.")
    return replace(parts[0], starts=starts[order], ends=ends[order], values=values, notes=notes)


def _with_missing_rows(series: TimeSeries) -> TimeSeries:
    """Blank intervals, each as long as the one before, wherever the file has no row."""
    seconds = np.maximum(series.ends - series.starts, 300)
    holes = np.flatnonzero(series.ends[:-1] < series.starts[1:]).tolist()
    added = [np.arange(series.ends[at], series.starts[at + 1], seconds[at]) for at in holes]
    starts = np.sort(np.concatenate([series.starts, *added]))
    values = np.full((len(series.values), len(starts)), np.nan)
    values[:, np.searchsorted(starts, series.starts)] = series.values
    return replace(
        series, starts=starts, ends=np.append(starts[1:], series.ends[-1]), values=values
    )

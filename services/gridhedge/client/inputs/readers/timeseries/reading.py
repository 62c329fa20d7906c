"""From a file's description to its intervals and values."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.readers.timeseries.clock import TZ
from gridhedge.client.inputs.readers.timeseries.edges import STEP_SECONDS, intervals
from gridhedge.client.inputs.readers.timeseries.gaps import Repair
from gridhedge.client.inputs.readers.timeseries.header import Header, option
from gridhedge.client.inputs.readers.timeseries.localising import Localiser
from gridhedge.client.inputs.readers.timeseries.records import Allowance, Records, Source, turned
from gridhedge.client.inputs.readers.timeseries.series import Account, Example, TimeSeries, utc
from gridhedge.client.inputs.readers.timeseries.times import read_times
from gridhedge.client.inputs.readers.timeseries.values import (
    check_one_series,
    chosen_column,
    numbers_of,
    numeric_columns,
    units_of,
)
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import InputError

MOST_YEARS = 50
MOST_FILES = 20_000
MOST_SPANNED_VALUES = 12_000_000
"""Over all the columns that are read, gaps included."""

_DUPLICATES = f"Keep one, or choose first, last or mean with {option('duplicates')}."


def read_timeseries(
    source: TimedFile, columns: Sequence[str | None], default_zone: str | None = None
) -> TimeSeries:
    """A column of None is the publisher's main one, or the only one with numbers."""
    path, allowance = source.file, Allowance()
    parts = [_read_file(one, source, columns, default_zone, allowance) for one in _paths(path)]
    series = _joined(parts, source)
    if series.ends[-1] - series.starts[0] > MOST_YEARS * 366 * 86400:
        raise InputError(
            f"{path}: it runs {_span(series)}, over {MOST_YEARS} years. Check those two rows."
        )
    for name, values in zip(series.columns, series.values, strict=True):
        if np.isnan(values).all():
            raise InputError(f"{path}: column '{name}': there is no number in it. Fill it in.")
    return _with_missing_rows(series).filled(source.gaps)


def outline(source: TimedFile) -> tuple[Header, list[str]]:
    """The first file's header, and the columns that could be read from it."""
    file = Source(_paths(source.file)[0], source, [], Allowance())
    if day_rows := file.header.day_rows:
        return file.header, list(day_rows.groups) if len(day_rows.groups) > 1 else ["value"]
    return file.header, [file.header.names[at] for at in numeric_columns(file)]


def first_records(source: TimedFile, cells: int) -> Records:
    """The first of the chosen rows, with every column."""
    return Source(_paths(source.file)[0], source, [], Allowance()).sample(cells)


def _paths(path: Path) -> list[Path]:
    if "*" not in path.name or os.path.lexists(path):
        return [path]
    pattern = re.sub(r"\*+", "*", path.name).replace("[", "[[]")
    paths = sorted(islice(path.parent.glob(pattern), MOST_FILES + 1))
    if not paths:
        raise InputError(f"{path}: no file matches. Check the path.")
    if len(paths) > MOST_FILES:
        raise InputError(f"{path}: over {MOST_FILES:,} files match. Join fewer.")
    return paths


def _read_file(
    path: Path,
    source: TimedFile,
    columns: Sequence[str | None],
    default_zone: str | None,
    allowance: Allowance,
) -> TimeSeries:
    file = Source(path, source, list(filter(None, columns)), allowance)
    try:
        chosen = [chosen_column(file, name) for name in columns]
    except InputError:
        if None in columns:
            check_one_series(file)
        raise
    records = file.records(chosen)
    records = turned(records) if file.header.day_rows else records
    localiser = Localiser(records, source, default_zone)
    times = read_times(localiser)
    moments = times.moments
    order = np.argsort(moments, kind="stable")[: np.isfinite(moments).sum()]
    repeats = np.flatnonzero(np.diff(moments[order]) == 0)
    if len(repeats) >= 0.25 * len(moments):
        check_one_series(file)
    values = np.array([numbers_of(records, at, source, file.separator) for at in chosen])
    for row in np.flatnonzero(
        np.isnan(moments) & (np.isfinite(values).any(axis=0) | (not len(order)))
    ).tolist():
        raise localiser.skipped(row)
    if len(repeats) and not source.duplicates:
        earlier, row = order[repeats[0] : repeats[0] + 2].tolist()
        raise records.time_error(
            row,
            _why_repeated(records, moments[order][repeats], earlier),
        )
    kept, merged = _merged(moments[order], values[:, order], source)
    rows = order[kept]
    starts, ends = intervals(records, source, moments[rows], rows, times.edge, times.seconds)
    repeated = starts.repeat(np.diff(kept, append=len(order)) - 1)

    def example(at: int) -> Example:
        row, place = int(rows[at]), f"{records.places[rows[at]]}:{records.lines[rows[at]]}"
        written = records.time_text(row), records.columns[chosen[0]][row]
        return Example(place, *written, starts[at], ends[at], merged[0, at])

    names = [
        records.header.names[at] if at < len(file.header.names) else _value_name(records, at)
        for at in chosen
    ]
    return TimeSeries(
        source.file,
        records.header.layout.publisher,
        names,
        [units_of(records, at) for at in chosen],
        starts,
        ends,
        merged,
        records.notes,
        Account(localiser.clock, times.why_edge, example(0), example(-1), times.is_counted),
        _merging(repeated, source),
    )


def _value_name(records: Records, column: int) -> str:
    day_rows = records.header.day_rows
    return records.header.names[column] if day_rows and len(day_rows.groups) > 1 else "value"


def _why_repeated(records: Records, moments: Floats, earlier: int) -> str:
    problem = f"line {records.lines[earlier]} has the same time ({len(moments)} such rows in all)"
    days = {f"{utc(moment + 43200):%a %b}" for moment in moments[:100].tolist()}
    if days <= {f"Sun {month}" for month in ("Apr", "Oct", "Nov")}:
        return f"{problem}. If the clocks went back then, check {TZ}. {_DUPLICATES}"
    return f"{problem}. {_DUPLICATES}"


def _merging(starts: Floats, source: TimedFile) -> tuple[Repair, ...]:
    repair = Repair(np.sort(starts), "duplicate rows", f"merged by '{source.duplicates}'")
    return (repair,) if len(starts) else ()


def _merged(moments: Floats, values: Floats, source: TimedFile) -> tuple[Indices, Floats]:
    """One row for each of the sorted moments: where it first stands, and its values."""
    _, first, counts = np.unique(moments, return_index=True, return_counts=True)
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
    kept, values = _merged(starts[order], np.hstack([p.values for p in parts])[:, order], source)
    within_files = (repair.starts for part in parts for repair in part.repairs)
    repairs = _merging(np.concatenate([np.delete(starts[order], kept), *within_files]), source)
    if source.duplicates:
        order = order[kept]
    for at in np.flatnonzero(starts[order][1:] < ends[order][:-1]).tolist():
        moment = utc(starts[order][at + 1])
        raise InputError(
            f"{source.file}: two rows cover {moment:%Y-%m-%d %H:%M} UTC. {_DUPLICATES}"
        )
    parts = sorted(parts, key=lambda part: part.starts[0])
    for one, later in pairwise(parts):
        if later.account.is_counted and later.step_seconds > one.step_seconds:
            problem = "its periods seem longer than those before, so its day may stop early"
            remedy = f"Give their length with {option('minutes')}."
            raise InputError(f"{later.account.first.place}: {problem}. {remedy}")
    if len({tuple(part.units) for part in parts}) > 1:
        raise InputError(f"{source.file}: the files differ in their units. Convert some of them.")
    account = parts[0].account._replace(last=parts[-1].account.last)
    return replace(
        parts[0],
        starts=starts[order],
        ends=ends[order],
        values=values,
        notes=[*notes, *(repair.note for repair in repairs)],
        repairs=repairs,
        account=account,
    )


def _with_missing_rows(series: TimeSeries) -> TimeSeries:
    """Blank intervals, each as long as the one before, wherever the file has no row."""
    seconds = series.ends - series.starts
    seconds = np.where(np.isin(seconds, STEP_SECONDS), seconds, 300)
    missing = np.ceil((np.append(series.starts[1:], series.ends[-1]) - series.ends) / seconds)
    counts = 1 + missing.astype(np.intp)
    if counts.sum() * len(series.values) > MOST_SPANNED_VALUES:
        problem = f"it runs {_span(series)}: over {MOST_SPANNED_VALUES:,} values, gaps included"
        raise InputError(f"{series.file}: {problem}. Check those two rows, or keep less of it.")
    own = np.cumsum(counts) - counts
    place = np.arange(counts.sum()) - own.repeat(counts)
    starts = series.ends.repeat(counts) + (place - 1) * seconds.repeat(counts)
    starts[own] = series.starts
    values = np.full((len(series.values), len(starts)), np.nan)
    values[:, own] = series.values
    return replace(
        series, starts=starts, ends=np.append(starts[1:], series.ends[-1]), values=values
    )


def _span(series: TimeSeries) -> str:
    return f"from {utc(series.starts[0]):%Y-%m-%d} to {utc(series.starts[-1]):%Y-%m-%d}"

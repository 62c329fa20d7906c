"""From a file's description to its intervals and values."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import TZ, option
from gridhedge.client.inputs.readers.timeseries import values
from gridhedge.client.inputs.readers.timeseries.counters import without_totals
from gridhedge.client.inputs.readers.timeseries.edges import intervals
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.missing_codes import is_real, without_codes
from gridhedge.client.inputs.readers.timeseries.records import Allowance, OpenFile, Records
from gridhedge.client.inputs.readers.timeseries.series import (
    DUPLICATE_ROWS,
    Account,
    Example,
    Repair,
    TimeSeries,
    utc,
)
from gridhedge.client.inputs.readers.timeseries.skipped_hour import check_skipped_rows
from gridhedge.client.inputs.readers.timeseries.spacing import without_spacers
from gridhedge.client.inputs.readers.timeseries.stamps import STEP_SECONDS
from gridhedge.client.inputs.readers.timeseries.times import read_times
from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import InputError

MOST_YEARS = 50
MOST_FILES = 20_000
MOST_SPANNED_VALUES = 12_000_000
"""The most values of all the columns that are read, gaps included."""

_DUPLICATES = f"Keep one, or choose first, last, mean or sum with {option('duplicates')}."


def read_timeseries(
    source: TimedFile, columns: Sequence[str | None], default_zone: str | None = None
) -> TimeSeries:
    """A column of None is the publisher's main one, or the only one with numbers."""
    path, named, allowance = source.file, list(filter(None, columns)), Allowance()
    files = (OpenFile(one, source, named, allowance) for one in matching_files(path))
    series = _joined([_read_file(file, columns, default_zone) for file in files], source)
    if series.ends[-1] - series.starts[0] > MOST_YEARS * 366 * 86400:
        problem = f"it runs {series.span}, over {MOST_YEARS} years"
        raise InputError(f"{path}: {problem}. Check those two rows.")
    unit = unit_in(source.given_unit or "")
    series = _with_missing_rows(series if is_real(source.missing) else without_codes(series, unit))
    series = without_totals(series, unit, source.running_total)
    for name, numbers in zip(series.columns, series.values, strict=True):
        if np.isnan(numbers).all():
            raise InputError(f"{path}: column '{name}': there is no number in it. Fill it in.")
    return series.filled(source.gaps)


def first_file(source: TimedFile) -> OpenFile:
    return OpenFile(matching_files(source.file)[0], source, [], Allowance())


def outline(source: TimedFile) -> tuple[Header, list[str]]:
    """The first file's header, and the columns that could be read from it."""
    file = first_file(source)
    if day_rows := file.header.day_rows:
        return file.header, day_rows.names
    return file.header, [file.header.names[at] for at in values.numeric_columns(file)]


def matching_files(path: Path) -> list[Path]:
    if "*" not in path.name or os.path.lexists(path):
        return [path]
    pattern = re.sub(r"\*+", "*", path.name).replace("[", "[[]")
    paths = sorted(islice(path.parent.glob(pattern), MOST_FILES + 1))
    if not paths:
        raise InputError(f"{path}: no file matches. Check the path.")
    if len(paths) > MOST_FILES:
        raise InputError(f"{path}: over {MOST_FILES:,} files match. Join fewer.")
    return paths


def _read_file(file: OpenFile, columns: Sequence[str | None], zone: str | None) -> TimeSeries:
    try:
        chosen = [values.chosen_column(file, name) for name in columns]
    except InputError:
        if None in columns:
            values.check_one_series(file)
        raise
    records = replace(file.records(chosen), default_zone=zone)
    times, source, day_rows = read_times(records), records.source, file.header.day_rows
    is_skipped = np.isnan(times.moments)
    order = np.argsort(times.moments, kind="stable")[: np.sum(~is_skipped)]
    repeats = np.flatnonzero(np.diff(times.moments[order]) == 0)
    if len(repeats) >= 0.25 * len(times.moments):
        values.check_one_series(file)
    numbers = np.array([values.numbers_of(records, at, file.separator) for at in chosen])
    check_skipped_rows(records, times, numbers)
    if len(repeats) and not source.duplicates:
        raise _repeated(records, order[repeats[0] :], times.moments[order[repeats]])
    kept, numbers = _merged(times.moments[order], numbers[:, order], source)
    units, given = [values.units_of(records, at) for at in chosen], unit_in(source.given_unit or "")
    own_units = ([given] if given else x.of(False) or units[0].of(False) for x in units)
    is_energy = np.array([any(x.is_energy and not x.is_price for x in own) for own in own_units])
    rows, numbers = without_spacers(records, times, order[kept], numbers, is_energy)
    starts, ends = intervals(records, times, rows)

    def example(at: int) -> Example:
        row = int(rows[at])
        written = records.time_text(row), records.columns[chosen[0]][row]
        return Example(records.place(row), *written, starts[at], ends[at])

    edge = None if times.is_assumed else times.edge
    within = np.searchsorted(times.moments[rows], times.moments[order[repeats]], "right") - 1
    merged_at = starts[within.clip(0)]
    names = [*file.header.names, "heading", *(day_rows.names if day_rows else ())]
    return TimeSeries(
        source.file,
        records.header.layout.publisher,
        [names[at] for at in chosen],
        units,
        starts,
        ends,
        numbers,
        records.notes,
        Account(
            times.clock.in_words, times.why_edge, example(0), example(-1), times.is_counted, edge
        ),
        _merging(merged_at, source),
    )


def _repeated(records: Records, rows: Indices, moments: Floats) -> InputError:
    """The first two `rows` share the first of the repeated `moments`."""
    problem = f"line {records.lines[rows[0]]} has the same time ({len(moments)} such rows in all)"
    days = {f"{utc(moment + 43200):%a %b}" for moment in moments[:100].tolist()}
    if days <= {"Sun Apr", "Sun Oct", "Sun Nov"}:
        problem += f". If the clocks went back then, check {TZ}"
    return records.time_error(int(rows[1]), f"{problem}. {_DUPLICATES}")


def _merging(starts: Floats, source: TimedFile) -> tuple[Repair, ...]:
    repair = Repair(np.sort(starts), DUPLICATE_ROWS, f"merged by '{source.duplicates}'")
    return (repair,) if len(starts) else ()


def _merged(moments: Floats, numbers: Floats, source: TimedFile) -> tuple[Indices, Floats]:
    """One row for each of the sorted moments: where it first stands, and its numbers."""
    _, first, counts = np.unique(moments, return_index=True, return_counts=True)
    if source.duplicates in ("mean", "sum"):
        total = np.add.reduceat(np.nan_to_num(numbers), first, axis=1)
        known = np.add.reduceat(np.isfinite(numbers), first, axis=1, dtype=np.float64)
        return first, total / np.where(known, known if source.duplicates == "mean" else 1, np.nan)
    return first, numbers[:, first + counts - 1 if source.duplicates == "last" else first]


def _joined(parts: Sequence[TimeSeries], source: TimedFile) -> TimeSeries:
    table = np.hstack([np.vstack([part.starts, part.ends, part.values]) for part in parts])
    table = table[:, np.argsort(table[0], kind="stable")]
    kept, numbers = _merged(table[0], table[2:], source)
    within_files = (repair.starts for part in parts for repair in part.repairs)
    repairs = _merging(np.concatenate([np.delete(table[0], kept), *within_files]), source)
    notes = [*dict.fromkeys(x for part in parts for x in part.notes), *(x.note for x in repairs)]
    starts, ends = table[:2].take(kept, axis=1) if source.duplicates else table[:2]
    for start in starts[1:][starts[1:] < ends[:-1]]:
        problem = f"two rows cover {utc(start):%Y-%m-%d %H:%M} UTC"
        raise InputError(f"{source.file}: {problem}. {_DUPLICATES}")
    parts = sorted(parts, key=lambda part: part.starts[0])
    for one, later in pairwise(parts):
        if later.account.is_counted and later.step_seconds > one.step_seconds:
            problem = "its periods seem longer than those before, so its day may stop early"
            remedy = f"Give their length with {option('minutes')}."
            raise InputError(f"{later.account.first.place}: {problem}. {remedy}")
    if len({tuple(part.units) for part in parts}) > 1:
        raise InputError(f"{source.file}: the files differ in their units. Convert some of them.")
    account = parts[0].account._replace(last=parts[-1].account.last)
    joined = replace(parts[0], starts=starts, ends=ends, values=numbers)
    return replace(joined, notes=notes, repairs=repairs, account=account)


def _with_missing_rows(series: TimeSeries) -> TimeSeries:
    """Blank intervals, each as long as the one before, wherever the file has no row."""
    seconds = series.ends - series.starts
    seconds = np.where(np.isin(seconds, STEP_SECONDS), seconds, 300)
    missing = np.ceil((np.append(series.starts[1:], series.ends[-1]) - series.ends) / seconds)
    counts = 1 + missing.astype(np.intp)
    if counts.sum() * len(series.values) > MOST_SPANNED_VALUES:
        problem = f"it runs {series.span}: over {MOST_SPANNED_VALUES:,} values, gaps included"
        raise InputError(f"{series.file}: {problem}. Check those two rows, or keep less of it.")
    own = np.cumsum(counts) - counts
    place = np.arange(counts.sum()) - own.repeat(counts)
    starts = series.ends.repeat(counts) + (place - 1) * seconds.repeat(counts)
    starts[own] = series.starts
    numbers = np.full((len(series.values), len(starts)), np.nan)
    numbers[:, own] = series.values
    ends = np.append(starts[1:], series.ends[-1])
    return replace(series, starts=starts, ends=ends, values=numbers)

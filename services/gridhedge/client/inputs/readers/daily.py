"""A file with a row for each day, week, month or year, as a value for each day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from statistics import median_low

import numpy as np

from gridhedge.client.inputs.readers.curves.contracts import contract_in
from gridhedge.client.inputs.readers.curves.dates import days_of, month_of, stamp_in
from gridhedge.client.inputs.readers.curves.hourly import hourly_header
from gridhedge.client.inputs.readers.curves.layout import CurveSheet, is_period
from gridhedge.client.inputs.readers.rows import Row, Table, listed
from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.missing_codes import is_real, likely_codes
from gridhedge.client.inputs.readers.timeseries.reading import matching_files
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.grid import TimeGrid

_MOST_CLOSED_DAYS = 4
"""A weekend with a holiday on either side."""
_MOST_DAYS = 100 * 366


@dataclass(frozen=True)
class DayValues:
    """Days are counted from 1970. Arrays are by day, from `first`, and NaN where no row holds."""

    heading: str
    first: int
    values: Floats
    row_days: Indices
    """The length of the period that each day's value is for."""
    notes: tuple[str, ...]

    def on(self, grid: TimeGrid, values: Floats | None = None) -> Floats:
        own = np.concatenate([[np.nan], self.values if values is None else values, [np.nan]])
        return own.take(grid.day.astype(np.intp) - self.first + 1, mode="clip")


def read_by_day(source: TimedFile, column: str | None) -> DayValues | None:
    """None if its rows are hours or shorter. A column of None is the only one with numbers."""
    sheets = [CurveSheet(path, source) for path in matching_files(source.file)]
    if sheets[0].header is None or hourly_header(sheets[0], source):
        return None
    by_period, notes, heading = dict[range, list[float]](), list[str](), ""
    for table in (sheet.table() for sheet in sheets):
        time = _time_column(table)
        at = _value_column(table, time, column)
        for row, days in _periods(table, time):
            if (value := row.optional_number(at)) is None:
                continue
            if days in by_period and not source.duplicates:
                remedy = (
                    f"Keep one, or choose first, last, mean or sum with {option('duplicates')}."
                )
                raise row.error(time, f"an earlier row has the same date. {remedy}")
            by_period.setdefault(days, []).append(value)
        notes, heading = notes + table.notes, table.names[at]
    if not by_period:
        raise InputError(
            f"{source.file}: column '{heading}': there is no number in it. Fill it in."
        )
    rules = {"first": lambda x: x[0], "last": lambda x: x[-1], "sum": lambda x: sum(x)}
    choose = rules.get(source.duplicates or "", np.mean)
    periods = sorted(by_period, key=lambda days: (days.start, days.stop))
    values = np.array([choose(by_period[days]) for days in periods])
    for code in () if is_real(source.missing) else likely_codes(values, is_price=False):
        remedy = f"Add {option('missing')}: {code:g}, or {option('missing')}: none if it is real."
        raise InputError(f"{source.file}: {code:g} looks like a code for no value. {remedy}")
    return _by_day(source, heading, periods, values, notes)


def _time_column(table: Table) -> int:
    if table.options.time:
        return table.column(table.options.time)
    dated = [at for at in table.searched if table.mostly(at, is_period)]
    return min(dated, key=lambda at: (table.has_numbers(at), at), default=0)


def _value_column(table: Table, time: int, name: str | None) -> int:
    if name:
        return table.column(name)
    found = [at for at in table.searched if at != time and table.has_numbers(at)]
    if len(found) != 1:
        which = f"several columns have numbers: {listed(table.names[at] for at in found)}"
        problem = which if found else "no column has numbers beside the dates"
        raise InputError(f"{table.place}: {problem}. Name one with {option('column')}.")
    return found[0]


def _periods(table: Table, time: int) -> list[tuple[Row, range]]:
    """Each row with its days. Lines of words, such as a source's name, have no number beside."""
    texts = table.texts(time)
    dates, found = days_of(texts, table.options.dates, table.place), []
    months = {month_of(day) for day in dates.values()}
    apart = [(b - a).days for a, b in pairwise(sorted(set(dates.values())))]
    step = median_low(apart) if apart else 1
    is_monthly = step >= 28 and len(months) == len(set(dates.values()))
    for row in table.rows:
        text = row.text(time)
        contract = None if stamp_in(text) else contract_in(text)
        if text in dates and is_monthly:
            first = month_of(dates[text])
            found.append((row, _days_in(range(first, first + round(step / 30.4)))))
        elif text in dates:
            first = (dates[text] - date(1970, 1, 1)).days
            found.append((row, range(first, first + (step if step % 7 == 0 else 1))))
        elif contract and contract.months and not contract.fiscal:
            found.append((row, _days_in(contract.months)))
        elif any(map(str.isdigit, text)) and sum(map(bool, row.cells)) > 1:
            raise row.error(
                time, f"'{text}' is no day or month. Write it like 2027-03-01 or 2027-03."
            )
        else:
            table.notes.append(f"Line {row.line} has no date, and is left out.")
    return found


def _days_in(months: range) -> range:
    first, end = np.array([months.start, months.stop], "M8[M]").astype("M8[D]").astype(int).tolist()
    return range(first, end)


def _by_day(
    source: TimedFile, heading: str, periods: Sequence[range], values: Floats, notes: list[str]
) -> DayValues:
    """A shorter period's row wins over a longer one's, as a month's does over its year's."""
    first, count = periods[0].start, max(days.stop for days in periods) - periods[0].start + 2
    if count > _MOST_DAYS:
        raise InputError(f"{source.file}: it runs over 100 years. Check its first and last rows.")
    daily, lengths = np.full(count, np.nan), np.ones(count, np.intp)
    for at in sorted(range(len(periods)), key=lambda at: -len(periods[at])):
        own = slice(periods[at].start - first, periods[at].stop - first)
        daily[own], lengths[own] = values[at], len(periods[at])
    day, known = np.arange(count), np.flatnonzero(np.isfinite(daily))
    before, is_weekend = known[np.searchsorted(known, day, "right") - 1], (first + day + 3) % 7 > 4
    after = np.append(known, count)[np.searchsorted(known, day)]
    is_gap = np.isnan(daily) & (after < count)
    if is_weekend[: known[-1]].any() and not is_weekend[known].any():
        is_closed = is_gap & (after - before <= _MOST_CLOSED_DAYS + 1)
        is_closed |= (day > known[-1]) & is_weekend & is_weekend[known[-1] + 1]
        daily[is_closed], is_gap = daily[before[is_closed]], is_gap & ~is_closed
        notes.append("It has no weekends, so those and its holidays take the day before's value.")
    if source.gaps and is_gap.any():
        fills = {"linear": np.interp(day, known, daily[known]), "zero": 0 * day}
        daily[is_gap] = fills.get(source.gaps, daily[before])[is_gap]
        notes.append(f"{is_gap.sum()} missing days of '{heading}' are filled by '{source.gaps}'.")
    named = tuple(f"{source.file.name}: {note}" for note in notes[:12])
    return DayValues(heading, first, daily, lengths, named)

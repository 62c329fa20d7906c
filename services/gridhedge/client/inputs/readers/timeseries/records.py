"""The rows and columns of a file that belong to one series."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.readers.tables.cells import Cells
from gridhedge.client.inputs.readers.tables.numbers import is_blank
from gridhedge.client.inputs.readers.tables.opening import open_sheets
from gridhedge.client.inputs.readers.tables.remedies import (
    HEADER_ROW,
    OTHER_ROWS,
    TIME_FORMAT,
    option,
)
from gridhedge.client.inputs.readers.tables.sheet import HEADER_SEARCH_LINES, Line, Sheet
from gridhedge.client.inputs.readers.timeseries.footer import LONGEST_FOOTER, footer_start
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.header_lines import MOST_COLUMNS_SEARCHED
from gridhedge.client.inputs.readers.timeseries.time_columns import edge_in
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Indices
from gridhedge_shared.errors import InputError

AS_FOOTER = "it is left out as a footer"
_MOST_CHOICES, _MOST_LINES_SEARCHED, _MOST_CELLS_HELD = 2000, 1_000_000, 1_000_000


@dataclass
class Allowance:
    """What is left for one series, over all its files."""

    rows: int = 2_000_000
    cells: int = 12_000_000
    size: int = 2**30


@dataclass(frozen=True)
class Records:
    """Some columns of a table's chosen rows, as text."""

    source: TimedFile
    header: Header
    columns: Mapping[int, Cells]
    lines: Indices
    places: Cells
    """Each row's sheet, in which `lines` gives its number."""
    notes: list[str]
    default_zone: str | None = None
    """The zone of its times if neither the file, its publisher nor the user names one."""
    heading: int | None = None
    """In a table that had a row for each day, the column that now holds each value's heading."""
    footer: Sequence[Sequence[str]] = ()

    def place(self, row: int) -> str:
        return f"{self.places[row]}:{self.lines[row]}"

    def error(self, row: int, column: int | None, message: str) -> InputError:
        name = "" if column is None else self.header.names[column]
        if column is not None and self.heading is not None and column > self.heading:
            name = f"{name} {self.columns[self.heading][row]}".strip()
        named = f"column '{name}': " if name else ""
        return InputError(f"{self.place(row)}: {named}{message}")

    def time_error(self, row: int, message: str) -> InputError:
        return self.error(row, next(iter(self.header.time.written), None), message)

    def time_text(self, row: int) -> str:
        """A row's time as it is written, over however many columns."""
        return " ".join(self.columns[at][row][:80] for at in self.header.time.written)


class OpenFile:
    """The sheets of a file that hold its table. `wanted` are the columns that the user named."""

    def __init__(
        self, path: Path, source: TimedFile, wanted: Sequence[str], allowance: Allowance
    ) -> None:
        sheets, size = open_sheets(path, source)
        allowance.size -= size
        if allowance.size < 0:
            raise InputError(f"{source.file}: unpacked, its files are over 1 GB. Join fewer.")
        self._source, self._allowance, self.notes = source, allowance, list[str]()
        self._tables = list(self._find(path, sheets, [*wanted, *source.where]))
        self.separator, self.header = self._tables[0][0].separator, self._tables[0][1]
        self.where = {self.header.column(name): value for name, value in source.where.items()}
        for pattern, value in self.header.layout.only.items():
            if (at := self.header.matching(pattern)) is not None and at not in self.where:
                self.where[at] = value
                self.notes.append(f"Only rows with {self.header.names[at]}={value} are read.")

    def records(self, columns: Collection[int]) -> Records:
        """Those columns, and the ones that tell the time and the unit, with a row for each time."""
        header, left, day_rows = self.header, self._allowance, self.header.day_rows
        kept = {*(day_rows.columns if day_rows else columns), *header.time.used}
        kept.update(header.unit_columns())
        per_line = len(day_rows.labels) if day_rows else 1
        most = min(left.rows // per_line, left.cells // len(kept))
        records = self._gathered(sorted(kept), most + 1)
        if len(records.lines) > most:
            limit = f"{Allowance.rows:,} intervals or {Allowance.cells:,} cells, in all its files"
            remedy = f"Choose one series with {option('where')}, or keep less."
            raise header.error(f"it has over {limit}. {remedy}")
        left.rows -= len(records.lines) * per_line
        left.cells -= len(records.lines) * len(kept)
        return _lengthened(records) if day_rows else records

    def sample(self, cells: int) -> Records:
        """The first rows, with every column up to some hundreds."""
        columns = {*range(len(self.header.names))[:MOST_COLUMNS_SEARCHED], *self.header.time.used}
        return self._gathered(sorted(columns), cells // len(columns) + 2)

    def _gathered(self, columns: Sequence[int], most_rows: int) -> Records:
        numbers, places, footer = list[int](), list[str](), list[list[str]]()

        def rows() -> Iterator[list[str]]:
            for sheet, header in self._tables:
                lines = islice(
                    _chosen(sheet, header, columns, self.where), most_rows - len(numbers)
                )
                for number, cells in self._without_footer(header, lines, footer):
                    if len(cells) > len(header.names):
                        sheet.check_width((number, cells), header.names)
                    numbers.append(number)
                    places.append(sheet.place)
                    yield [cells[at] if at < len(cells) else "" for at in columns]

        found = dict(zip(columns, Cells.by_column(rows(), len(columns)), strict=True))
        if not numbers:
            raise self.header.error(self._why_empty())
        header = replace(self.header, title=self.header.title.with_legend(footer))
        lines_at = np.array(numbers), Cells.of(places)
        return Records(self._source, header, found, *lines_at, self.notes, footer=footer)

    def _without_footer(
        self, header: Header, lines: Iterator[Line], footer: list[list[str]]
    ) -> Iterator[Line]:
        """The footer's lines are added to `footer`. There is none above a row that is stated."""
        held = deque(islice(lines, min(LONGEST_FOOTER, _MOST_CELLS_HELD // len(header.names))))
        for line in lines:
            held.append(line)
            yield held.popleft()
        last = list(held)
        end = len(last) if self._source.last_row else footer_start(header, last)
        yield from last[:end]
        footer += (cells for _, cells in last[end:])
        if any(sum(map(bool, cells)) > 1 for _, cells in last[end:]):
            self.notes.append(f"From line {last[end][0]} on, {AS_FOOTER}.")

    def _why_empty(self) -> str:
        """Names the first of the user's choices that no row meets."""

        def lines(at: int, where: Mapping[int, str]) -> Iterator[Line]:
            return chain.from_iterable(_chosen(*table, [at], where) for table in self._tables)

        met: dict[int, str] = {}
        for at, value in self.where.items():
            if not any(lines(at, met | {at: value})):
                searched = islice(lines(at, met), _MOST_LINES_SEARCHED)
                if seen := {cells[at][:200] for _, cells in searched if at < len(cells)}:
                    remedy = suggest(value, sorted(seen)[:_MOST_CHOICES])
                    return f"no row has {self.header.names[at]}={value}. {remedy}"
            met[at] = value
        return "there are no rows with a time below the header. Add some. " + OTHER_ROWS

    def _find(
        self, path: Path, sheets: Sequence[Sheet], wanted: Sequence[str]
    ) -> Iterator[tuple[Sheet, Header]]:
        first, longest, passed = None, 0, []
        for sheet in sheets:
            longest = max(longest, len(top := sheet.top()))
            if header := Header.find(sheet.place, top, wanted, self._source):
                first = first or header
                _check_alike(header, first)
                yield sheet, header
            elif len(top) > 2:
                passed.append(sheet.place.removeprefix(f"{path}[").removesuffix("]"))
        if first is None and longest <= 1:
            raise InputError(f"{path}: it has no rows of data. Fetch or save it again.")
        if first is None:
            stated = self._source.time_format
            times = f"times in the format {stated}" if stated else "times"
            raise InputError(
                f"{path}: no column of {times} was found in its first {HEADER_SEARCH_LINES} rows. "
                "Write each like 2024-07-10 13:00, or head the parts Year, Month, Day and Hour. "
                f"Or give the {TIME_FORMAT} and the {HEADER_ROW}."
            )
        self.notes += [f"The sheet '{name}' has no times, and is left out." for name in passed[:12]]


def _chosen(
    sheet: Sheet, header: Header, columns: Collection[int], where: Mapping[int, str]
) -> Iterator[Line]:
    """The lines of data that meet `where`. A header that is repeated among them is passed over."""
    marks = chain(enumerate(header.record_marks), where.items())
    labels, names = {at: text.strip().casefold() for at, text in marks}, header.names
    for line in sheet.lines(columns, labels):
        number, cells = line
        if labels and any(at >= len(cells) or cells[at].casefold() != labels[at] for at in labels):
            continue
        if number > header.line and not (cells[0] == names[0] and cells[:3] == names[:3]):
            yield line


def _check_alike(header: Header, first: Header) -> None:
    own, usual = (
        (x.names, x.title.units(""), x.title.zones(""), x.time.has_day or x.title.days())
        for x in (header, first)
    )
    if own != usual:
        what = "columns" if header.names != first.names else "title's units, zone or day"
        remedy = f"Choose one sheet with {option('sheet')}."
        raise header.error(f"its {what} differ from {first.place}'s. {remedy}")


def _lengthened(records: Records) -> Records:
    """A table with a row for each day becomes a long one. Its empty cells are left out."""
    header, day_rows, added = records.header, records.header.day_rows, len(records.header.names)
    assert day_rows is not None
    values = [_row_by_row([records.columns[at] for at in own]) for own in day_rows.groups.values()]
    is_empty = [np.array(list(map(is_blank, cells.texts)))[cells.codes] for cells in values]
    if not len(filled := np.flatnonzero(~np.all(is_empty, axis=0))):
        raise header.error("there is no number in its columns of intervals. Fill them in.")
    row, label = np.divmod(filled, len(day_rows.labels))
    columns = {at: x.rows(row) for at, x in records.columns.items() if at not in day_rows.columns}
    labels = Cells.of(day_rows.labels).rows(label)
    columns.update(enumerate([labels, *(cells.rows(filled) for cells in values)], added))
    words = next(iter(day_rows.groups))
    time = replace(header.time, edge=edge_in(words))
    time = replace(time, hour=added) if day_rows.minutes else replace(time, clock=added)
    names = [*header.names, f"{words} heading".strip(), *day_rows.groups]
    header = replace(header, names=names, time=time)
    lines, places = records.lines[row], records.places.rows(row)
    return Records(records.source, header, columns, lines, places, records.notes, heading=added)


def _row_by_row(columns: Sequence[Cells]) -> Cells:
    firsts = np.cumsum([0, *(len(cells.texts) for cells in columns[:-1])])
    codes = np.column_stack([cells.codes for cells in columns]) + firsts
    return Cells([text for cells in columns for text in cells.texts], codes.ravel())

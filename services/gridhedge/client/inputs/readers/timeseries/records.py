"""The rows and columns of a file that belong to one series."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.readers.timeseries.cells import Cells, Encoder
from gridhedge.client.inputs.readers.timeseries.header import Header, option
from gridhedge.client.inputs.readers.timeseries.time_columns import edge_in
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Indices
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.numbers import is_blank
from gridhedge_shared.readers.sheets.opening import open_sheets
from gridhedge_shared.readers.sheets.sheet import Interest, Line, Sheet
from gridhedge_shared.readers.table import HEADER_SEARCH_LINES, check_width

MOST_ROWS = 2_000_000
MOST_KEPT_CELLS = 12_000_000
MOST_JOINED_BYTES = 2**30

_BATCH_CELLS = 100_000
_MOST_CHOICES, _MOST_LINES_SEARCHED = 2000, 1_000_000
_HAS_A_TIME = re.compile(r"^\W*\d|\d:\d\d|\d{4}|^\w+\W+\d|^[a-z]{1,3}\d*$", re.IGNORECASE)


@dataclass
class Allowance:
    """What is left for one series, over all its files."""

    rows: int = MOST_ROWS
    cells: int = MOST_KEPT_CELLS
    size: int = MOST_JOINED_BYTES


@dataclass(frozen=True)
class Records:
    header: Header
    columns: Mapping[int, Cells]
    lines: Indices
    """Each row's number in its sheet."""
    places: Cells
    """And that sheet."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out."""
    heading: int | None = None
    """In a table that had a row for each day, the column that now holds each value's heading."""

    def error(self, row: int, column: int | None, message: str) -> InputError:
        name = "" if column is None else self.header.names[column]
        if column is not None and self.heading is not None and column > self.heading:
            name = f"{name} {self.columns[self.heading][row]}".strip()
        named = f"column '{name}': " * bool(name)
        return InputError(f"{self.places[row]}:{self.lines[row]}: {named}{message}")

    def time_error(self, row: int, message: str) -> InputError:
        return self.error(row, next(iter(self.header.time.written), None), message)

    def time_text(self, row: int) -> str:
        """As it is written, over however many columns."""
        return " ".join(self.columns[at][row][:80] for at in self.header.time.written)

    def rows(self, kept: Indices | slice) -> "Records":
        columns = {at: cells.rows(kept) for at, cells in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[kept], places=self.places.rows(kept))


class Source:
    """An open file, with the sheets that hold its table."""

    def __init__(
        self, path: Path, source: TimedFile, wanted: Sequence[str], allowance: Allowance
    ) -> None:
        opened = open_sheets(path, source.sheet, source.encoding)
        allowance.size -= opened.size
        if allowance.size < 0:
            raise InputError(f"{source.file}: unpacked, its files are over 1 GB. Join fewer.")
        self._allowance, self.notes = allowance, list[str]()
        self._tables = list(self._find(path, opened.sheets, [*wanted, *source.where], source.time))
        self.separator, self.header = self._tables[0][0].separator, self._tables[0][1]
        self._wanted = {self.header.column(name): value for name, value in source.where.items()}
        for pattern, value in self.header.layout.only.items():
            at = self.header.matching(pattern)
            if at is not None and at not in self._wanted:
                self._wanted[at] = value
                self.notes.append(f"Only rows with {self.header.names[at]}={value} are read.")

    @property
    def chosen_by(self) -> list[int]:
        return list(self._wanted)

    def records(self, columns: Collection[int]) -> Records:
        """Those columns, and the ones that tell the time and the unit."""
        header, allowance = self.header, self._allowance
        kept = {at for at in columns if at < len(header.names)}
        kept |= {*header.time.used, *header.unit_columns()}
        kept |= {*header.day_rows.columns} if header.day_rows else set()
        per_line = len(header.day_rows.labels) if header.day_rows else 1
        most = min(allowance.rows // per_line, allowance.cells // len(kept))
        records = self._gathered(sorted(kept), most + 1)
        if len(records.lines) > most:
            limit = f"{MOST_ROWS:,} intervals or {MOST_KEPT_CELLS:,} cells, in all its files"
            raise header.error(
                f"it has over {limit}. Choose one series with {option('where')}, or keep less."
            )
        allowance.rows -= len(records.lines) * per_line
        allowance.cells -= len(records.lines) * len(kept)
        return records

    def sample(self, cells: int) -> Records:
        """The first rows, with every column up to some hundreds."""
        columns = {*range(min(len(self.header.names), 400)), *self.header.time.used}
        return self._gathered(sorted(columns), cells // len(columns) + 2)

    def _gathered(self, columns: Sequence[int], most_rows: int) -> Records:
        encoders, places, numbers = [Encoder() for _ in columns], Encoder(), list[int]()
        for sheet, header in self._tables:
            lines = islice(
                self._chosen(sheet, header, columns, self._wanted), most_rows - len(numbers)
            )
            held: list[Line] = []
            while batch := list(islice(lines, _BATCH_CELLS // len(header.names) + 1)):
                batch, held = _apart_from_footer(header, held + batch)
                numbers += [number for number, _ in batch]
                places.add([sheet.place] * len(batch))
                for encoder, at in zip(encoders, columns, strict=True):
                    encoder.add([cells[at] if at < len(cells) else "" for _, cells in batch])
            for number, cells in held:
                note = f"Line {number} has no time, and is left out as a footer."
                self.notes += [note] * (sum(map(bool, cells)) > 1 and note not in self.notes)
        if not numbers:
            raise self.header.error(self._why_empty())
        cells_by_column = {
            at: Cells(*one.result()) for at, one in zip(columns, encoders, strict=True)
        }
        return Records(
            self.header, cells_by_column, np.array(numbers), Cells(*places.result()), self.notes
        )

    def _chosen(
        self, sheet: Sheet, header: Header, columns: Collection[int], wanted: Mapping[int, str]
    ) -> Iterator[Line]:
        labels = {
            at: x.strip().casefold() for at, x in chain(header.record_marks.items(), wanted.items())
        }
        tests, names = list(labels.items()), header.names
        for line in sheet.lines(Interest(columns, labels)):
            number, cells = line
            for at, label in tests:
                if at >= len(cells) or cells[at].casefold() != label:
                    break
            else:
                if number > header.line and not (cells[0] == names[0] and cells[:3] == names[:3]):
                    if len(cells) > len(names):
                        check_width(sheet, line, names)
                    yield line

    def _why_empty(self) -> str:
        """Names the first of the user's choices that no row meets."""
        met: dict[int, str] = {}
        for at, value in self._wanted.items():
            if not any(
                any(self._chosen(*table, [at], met | {at: value})) for table in self._tables
            ):
                lines = chain.from_iterable(
                    self._chosen(*table, [at], met) for table in self._tables
                )
                seen = {
                    cells[at][:200]
                    for _, cells in islice(lines, _MOST_LINES_SEARCHED)
                    if at < len(cells)
                }
                if seen:
                    remedy = suggest(value, sorted(seen)[:_MOST_CHOICES])
                    return f"no row has {self.header.names[at]}={value}. {remedy}"
            met[at] = value
        return "there are no rows with a time below the header. Add some."

    def _find(
        self, path: Path, sheets: Sequence[Sheet], wanted: Sequence[str], time: str | None
    ) -> Iterator[tuple[Sheet, Header]]:
        first, longest, passed = None, 0, []
        for sheet in sheets:
            top = list(islice(sheet.lines(), HEADER_SEARCH_LINES))
            longest, header = max(longest, len(top)), Header.find(sheet.place, top, wanted, time)
            if header is None:
                passed += [sheet.place[len(str(path)) + 1 : -1]] * (len(top) > 2)
                continue
            first = first or header
            if _traits(header) != _traits(first):
                what = "columns" if header.names != first.names else "title's units, zone or day"
                remedy = f"Choose one sheet with {option('sheet')}."
                raise header.error(f"its {what} differ from {first.place}'s. {remedy}")
            yield sheet, header
        if first is None and longest <= 1:
            raise InputError(f"{path}: it has no rows of data. Fetch or save it again.")
        if first is None:
            raise InputError(
                f"{path}: no column of times was found in its first {HEADER_SEARCH_LINES} rows. "
                "Write each like 2024-07-10 13:00, or head the parts Year, Month, Day and Hour."
            )
        self.notes += [f"The sheet '{name}' has no times, and is left out." for name in passed[:12]]


def _traits(header: Header) -> object:
    title = header.title
    return header.names, title.units(""), title.zones(""), header.time.has_day or title.days()


def _apart_from_footer(header: Header, lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """The last lines may have no time. If more lines follow them, they are mistakes."""
    if not header.time.written:
        return lines, []
    at, end = header.time.written[0], len(lines)
    while end > max(len(lines) - HEADER_SEARCH_LINES, 0):
        if at < len(cells := lines[end - 1][1]) and _HAS_A_TIME.search(cells[at][:80]):
            break
        end -= 1
    return lines[:end], lines[end:]


def turned(records: Records) -> Records:
    """A table with a row for each day becomes a long one. Its empty cells are left out."""
    header, day_rows = records.header, records.header.day_rows
    assert day_rows is not None
    count, width, added = len(records.lines), len(day_rows.labels), len(header.names)
    values, is_filled = [], np.zeros(count * width, dtype=bool)
    for own in day_rows.groups.values():
        parts = [records.columns[at] for at in own]
        texts = [text for cells in parts for text in cells.texts]
        firsts = np.cumsum([0, *(len(cells.texts) for cells in parts[:-1])])
        codes = (np.column_stack([cells.codes for cells in parts]) + firsts).ravel()
        values.append(Cells(texts, codes))
        is_filled |= ~np.array(list(map(is_blank, texts)))[codes]
    if not is_filled.any():
        raise header.error("there is no number in its columns of intervals. Fill them in.")
    row, label = np.divmod(np.flatnonzero(is_filled), width)
    others = {at: x for at, x in records.columns.items() if at not in set(day_rows.columns)}
    long = replace(records, columns=others).rows(row)
    labels = Cells.of(day_rows.labels).rows(label)
    columns = dict(
        enumerate([labels, *(one.rows(np.flatnonzero(is_filled)) for one in values)], added)
    )
    words = next(iter(day_rows.groups))
    time = replace(header.time, edge=edge_in(words))
    time = replace(time, hour=added) if day_rows.minutes else replace(time, clock=added)
    names = [*header.names, f"{words} heading".strip(), *day_rows.groups]
    header = replace(header, names=names, time=time)
    return replace(long, header=header, columns={**long.columns, **columns}, heading=added)

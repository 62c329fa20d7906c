"""The rows of a file that belong to one series."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Self

from gridhedge_contracts.base import suggest
from gridhedge_contracts.files import TimedFile
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.sheets import Line, Sheet, folded, read_sheets
from gridhedge_shared.readers.table import HEADER_SEARCH_LINES, check_width
from gridhedge_shared.readers.timeseries.header import Header, option

MOST_ROWS = 2_000_000

_HOUR_HEADING = re.compile(r"(?:he?|hr|hour)?0?(\d\d?)(?::00)?(?::00)?")
_MOST_CHOICES = 2000


@dataclass
class Records:
    header: Header
    separator: str | None
    rows: list[list[str]] = field(default_factory=list)
    places: list[tuple[str, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out."""

    @classmethod
    def read(cls, path: Path, source: TimedFile, wanted: Sequence[str]) -> Self:
        records, selection, longest = None, None, 0
        for sheet in read_sheets(path, source.sheet, source.encoding):
            top = list(islice(sheet.lines, HEADER_SEARCH_LINES))
            longest = max(longest, len(top))
            header = Header.find(sheet.place, top, [*wanted, *source.where], source.time)
            if header is None:
                continue
            if records is None or selection is None:
                records, selection = cls(header, sheet.separator), _Selection(header, source.where)
                records.notes += selection.notes
            elif header.names != records.header.names:
                remedy = f"Choose one sheet with {option('sheet')}."
                raise header.error(f"its columns differ from {records.header.place}'s. {remedy}")
            records._add(
                sheet,
                (line for line in chain(top, sheet.lines) if line[0] > header.line),
                selection,
            )
        if records is None and longest <= 1:
            raise InputError(f"{path}: it has no rows of data. Fetch or save it again.")
        if records is None or selection is None:
            raise InputError(
                f"{path}: no column of times was found in its first {HEADER_SEARCH_LINES} rows. "
                "Write each like 2024-07-10 13:00."
            )
        if not records.rows:
            raise records.header.error(selection.why_empty())
        records._turn_day_rows()
        return records

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def error(self, row: int, column: int, message: str) -> InputError:
        place, line = self.places[row]
        return InputError(f"{place}:{line}: column '{self.header.names[column]}': {message}")

    def _add(self, sheet: Sheet, lines: Iterator[Line], selection: "_Selection") -> None:
        names, first = self.header.names, len(self.rows)
        for line in lines:
            cells = line[1] + [""] * (len(names) - len(line[1]))
            if cells != names and selection.keeps(cells):
                check_width(sheet, line, names)
                self.rows.append(cells)
                self.places.append((sheet.place, line[0]))
                if len(self.rows) > MOST_ROWS:
                    remedy = f"Choose one series with {option('where')}, or split the file."
                    raise self.header.error(f"it has over {MOST_ROWS:,} rows. {remedy}")
        layout = self.header.layout
        time = self.header.matching(layout.time[0] if layout.time else layout.hour) or 0
        while len(self.rows) > first and not re.search(r"^\W*\d|\d:\d\d", self.rows[-1][time]):
            footer, (_, number) = self.rows.pop(), self.places.pop()
            if sum(map(bool, footer)) > 1:
                self.notes.append(f"Line {number} has no time, and is left out as a footer.")

    def _turn_day_rows(self) -> None:
        """A table with a row for each day and a column for each hour becomes a long one."""
        header = self.header
        headings = [_HOUR_HEADING.fullmatch(folded(name)) for name in header.names]
        hours = {at: found[1] for at, found in enumerate(headings) if found}
        if len(hours) < 24 or header.line == 0:
            return
        others = [at for at in range(len(header.names)) if at not in hours]
        cells = [
            (row, place, at)
            for row, place in zip(self.rows, self.places, strict=True)
            for at in hours
        ]
        kept = [(row, place, at) for row, place, at in cells if row[at]]
        self.rows = [[*(row[other] for other in others), hours[at], row[at]] for row, _, at in kept]
        self.places = [place for _, place, _ in kept]
        names = [
            *(header.names[at] for at in others),
            "hour beginning" if "0" in hours.values() else "hour ending",
            "value",
        ]
        self.header = replace(
            header,
            names=names,
            layout=replace(header.layout, hour="hour(beginning|ending)", value="value"),
        )


class _Selection:
    def __init__(self, header: Header, where: Mapping[str, str]) -> None:
        self._header, self.notes = header, list[str]()
        self._wanted = {header.column(name): value for name, value in where.items()}
        for pattern, value in header.layout.only.items():
            at = header.matching(pattern)
            if at is not None and at not in self._wanted:
                self._wanted[at] = value
                self.notes.append(f"Only rows with {header.names[at]}={value} are read.")
        self._tests = [
            (at, value.strip().casefold(), set[str]()) for at, value in self._wanted.items()
        ]

    def keeps(self, cells: Sequence[str]) -> bool:
        for at, value, seen in self._tests:
            if len(seen) < _MOST_CHOICES:
                seen.add(cells[at])
            if cells[at].casefold() != value:
                return False
        return True

    def why_empty(self) -> str:
        for at, _, seen in reversed(self._tests):
            if seen:
                name, value = self._header.names[at], self._wanted[at]
                return f"no row has {name}={value}. {suggest(value, sorted(seen))}"
        return "there are no rows below the header. Add some."

"""Tables with a header, read so that every error can name its line and column."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.numbers import (
    NumberError,
    Style,
    column_style,
    evident_style,
    is_blank,
    parse_number,
)
from gridhedge_shared.readers.sheets.opening import open_sheets
from gridhedge_shared.readers.sheets.sheet import Interest, Line, Sheet, folded

HEADER_SEARCH_LINES = 50
MOST_TABLE_CELLS = 3_000_000


@dataclass
class Table:
    """Column names match whatever their case and spacing."""

    sheet: Sheet
    columns: dict[str, int]
    lines: list[Line]
    _styles: dict[int, Style] = field(default_factory=dict)

    def style(self, at: int) -> Style:
        """A column's decimal mark: by its own cells, or else by those of the other columns."""
        if at not in self._styles:
            texts = [cells[at] for _, cells in self.lines if at < len(cells)]
            self._styles[at] = column_style(texts, self._usual_style, self.sheet.separator != ",")
        return self._styles[at]

    @cached_property
    def _usual_style(self) -> Style | None:
        return evident_style({cell for _, cells in self.lines[:1000] for cell in cells})


@dataclass(frozen=True)
class Row:
    """One line of a table."""

    table: Table = field(repr=False, compare=False)
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return self.table.sheet.place

    def text(self, column: str) -> str:
        """The cell, or an empty string if the row or the table stops short of it."""
        at = self.table.columns.get(folded(column), len(self.cells))
        return self.cells[at] if at < len(self.cells) else ""

    def optional_number(self, column: str) -> float | None:
        if is_blank(text := self.text(column)):
            return None
        try:
            return parse_number(text, self.table.style(self.table.columns[folded(column)]))
        except NumberError as error:
            rows = (Row(self.table, *line) for line in self.table.lines)
            row = next(row for row in rows if row.text(column) == error.text)
            remedy = " Leave out a thousands separator, or give a fourth decimal." * error.ambiguous
            raise row.error(column, f"{error}{remedy}") from None

    def number(self, column: str) -> float:
        number = self.optional_number(column)
        if number is None:
            raise self.error(column, "the value is missing. Fill it in.")
        return number

    def error(self, column: str, message: str) -> InputError:
        return InputError(f"{self.place}:{self.line}: column '{column}': {message}")


def read_rows(path: Path, required: Collection[str]) -> Iterator[Row]:
    """The rows below the first line that names every required column, in the first sheet."""
    sheet = open_sheets(path).sheets[0]
    header_line, header = _find_header(
        sheet, list(islice(sheet.lines(), HEADER_SEARCH_LINES)), required
    )
    table, cells = Table(sheet, {folded(name): at for at, name in enumerate(header)}, []), 0
    for line in (line for line in sheet.lines(Interest()) if line[0] > header_line):
        check_width(sheet, line, header)
        table.lines.append(line)
        if (cells := cells + max(len(line[1]), 10)) > MOST_TABLE_CELLS:
            raise InputError(f"{path}: it has over {MOST_TABLE_CELLS:,} cells. Keep fewer rows.")
    return (Row(table, *line) for line in table.lines)


def check_width(sheet: Sheet, line: Line, header: list[str]) -> None:
    if any(line[1][len(header) :]):
        remedy = f"Put quotes around any value that holds '{sheet.separator}'."
        raise InputError(
            f"{sheet.place}:{line[0]}: there are more cells than the header has names. "
            + (remedy if sheet.separator else "Name every column.")
        )


def _find_header(sheet: Sheet, top: list[Line], required: Collection[str]) -> Line:
    wanted = set(map(folded, required))
    number, header = max(
        top or [(1, [])], key=lambda line: (len(wanted & set(map(folded, line[1]))), len(line[1]))
    )
    present = list(map(folded, header))
    for name in required:
        if folded(name) not in present:
            remedy = suggest(name, header) if header else "The file is empty."
            raise InputError(f"{sheet.place}:{number}: there is no column '{name}'. {remedy}")
        if present.count(folded(name)) > 1:
            raise InputError(
                f"{sheet.place}:{number}: two columns are called '{name}'. Rename one."
            )
    return number, header

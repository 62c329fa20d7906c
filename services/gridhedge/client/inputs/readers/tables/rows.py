"""Tables with a header, read so that every error can name its line and column."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from gridhedge.client.inputs.readers.tables import numbers
from gridhedge.client.inputs.readers.tables.opening import open_sheets
from gridhedge.client.inputs.readers.tables.sheet import Line, Sheet, folded
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError

_MOST_CELLS = 3_000_000


def read_rows(path: Path, required: Collection[str]) -> list["Row"]:
    """The rows below the first line that names every required column, in the first sheet."""
    [sheet, *_], _ = open_sheets(path, sheet=None, encoding=None)
    header_line, header = _find_header(sheet, required)
    table, cells = _HeadedTable(sheet, header), 0
    for line in sheet.lines(range(len(header)), {}):
        if line[0] > header_line:
            sheet.check_width(line, header)
            table.rows.append(Row(table, *line))
            if (cells := cells + max(len(line[1]), 10)) > _MOST_CELLS:
                raise InputError(f"{path}: it has over {_MOST_CELLS:,} cells. Keep fewer rows.")
    return table.rows


class _HeadedTable:
    def __init__(self, sheet: Sheet, header: list[str]) -> None:
        self.sheet, self.rows = sheet, list[Row]()
        self.columns = {folded(name): at for at, name in enumerate(header)}
        self.style = cache(self._style)

    def _style(self, column: str) -> numbers.Style:
        """A column's decimal mark: by its own cells, or else by those of the other columns."""
        texts = [row.text(column) for row in self.rows]
        try:
            return numbers.column_style(texts, self._usual_style, self.sheet.separator != ",")
        except numbers.UnclearMarkError as error:
            remedy = "Leave out a thousands separator, or give a fourth decimal."
            raise self.rows[texts.index(error.text)].error(column, f"{error} {remedy}") from None

    @cached_property
    def _usual_style(self) -> numbers.Style | None:
        return numbers.evident_style({cell for row in self.rows[:1000] for cell in row.cells})


@dataclass(frozen=True)
class Row:
    """One line of a table. Its columns' names match whatever their case and spacing."""

    table: _HeadedTable = field(repr=False, compare=False)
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
        if numbers.is_blank(text := self.text(column)):
            return None
        try:
            return numbers.parse_number(text, self.table.style(column))
        except ValueError as error:
            raise self.error(column, str(error)) from None

    def number(self, column: str) -> float:
        if (number := self.optional_number(column)) is None:
            raise self.error(column, "the value is missing. Fill it in.")
        return number

    def error(self, column: str, message: str) -> InputError:
        return InputError(f"{self.place}:{self.line}: column '{column}': {message}")


def _find_header(sheet: Sheet, required: Collection[str]) -> Line:
    wanted, top = set(map(folded, required)), sheet.top() or [(1, [])]
    number, header = max(top, key=lambda x: (len(wanted & set(map(folded, x[1]))), len(x[1])))
    present, place = list(map(folded, header)), f"{sheet.place}:{number}"
    for name in required:
        if folded(name) not in present:
            remedy = suggest(name, header) if header else "The file is empty."
            raise InputError(f"{place}: there is no column '{name}'. {remedy}")
        if present.count(folded(name)) > 1:
            raise InputError(f"{place}: two columns are called '{name}'. Rename one.")
    return number, header

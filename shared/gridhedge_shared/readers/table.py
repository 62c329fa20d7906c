"""Tables with a header, read so that every error can name its line and column."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.numbers import NumberError, parse_numbers
from gridhedge_shared.readers.sheets import Line, Sheet, folded, read_sheets

HEADER_SEARCH_LINES = 50


@dataclass(frozen=True)
class Row:
    """One line of a table. Column names match whatever their case and spacing."""

    place: str
    line: int
    columns: dict[str, int]
    cells: list[str]

    def text(self, column: str) -> str:
        """The cell, or an empty string if the row or the table stops short of it."""
        at = self.columns.get(folded(column), len(self.cells))
        return self.cells[at] if at < len(self.cells) else ""

    def optional_number(self, column: str) -> float | None:
        try:
            (number,) = parse_numbers([self.text(column)])
        except NumberError as error:
            remedy = " Use a decimal point, and no thousands separator." * error.ambiguous
            raise self.error(column, f"{error}{remedy}") from None
        return None if math.isnan(number) else number

    def number(self, column: str) -> float:
        number = self.optional_number(column)
        if number is None:
            raise self.error(column, "the value is missing. Fill it in.")
        return number

    def error(self, column: str, message: str) -> InputError:
        return InputError(f"{self.place}:{self.line}: column '{column}': {message}")


def read_rows(path: Path, required: Collection[str]) -> Iterator[Row]:
    """The rows below the first line that names every required column, in the first sheet."""
    sheet = next(read_sheets(path))
    top = list(islice(sheet.lines, HEADER_SEARCH_LINES))
    header_line, header = _find_header(sheet, top, required)
    columns = {folded(name): at for at, name in enumerate(header)}
    for line in chain(top, sheet.lines):
        if line[0] > header_line:
            check_width(sheet, line, header)
            yield Row(sheet.place, line[0], columns, line[1])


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

"""CSV files with a header, read so that every error can name its line and column."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.text import read_text

_SEPARATORS = ",;\t|"
_HEADER_SEARCH_LINES = 30
_BLANKS = frozenset({"", "na", "n/a", "nan", "null"})
_GROUPED_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Row:
    """One line of a table. Column names match whatever their case and spacing."""

    path: Path
    line: int
    columns: dict[str, int]
    cells: list[str]

    def text(self, column: str) -> str:
        """The cell, or an empty string if the row or the table stops short of it."""
        at = self.columns.get(_folded(column), len(self.cells))
        return self.cells[at].strip() if at < len(self.cells) else ""

    def optional_number(self, column: str) -> float | None:
        text = self.text(column)
        if text.casefold() in _BLANKS:
            return None
        if _GROUPED_OR_DECIMAL.fullmatch(text):
            remedy = "Use a decimal point, and no thousands separator."
            raise self.error(column, f"the comma in '{text}' can be read two ways. {remedy}")
        try:
            number = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(column, f"'{text}' is not a number. Write it like 1234.5.")
        return number

    def number(self, column: str) -> float:
        number = self.optional_number(column)
        if number is None:
            raise self.error(column, "the value is missing. Fill it in.")
        return number

    def error(self, column: str, message: str) -> InputError:
        return InputError(f"{self.path}:{self.line}: column '{column}': {message}")


def read_rows(path: Path, required: Collection[str]) -> Iterator[Row]:
    """The rows below the first line that names every required column. Empty rows are skipped."""
    text = read_text(path)
    header_line, separator, header = _find_header(path, text, required)
    columns = {_folded(name): at for at, name in enumerate(header)}
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if reader.line_num <= header_line or not any(cell.strip() for cell in cells):
                continue
            if any(cell.strip() for cell in cells[len(header) :]):
                raise InputError(
                    f"{path}:{reader.line_num}: there are more cells than the header has names. "
                    f"Put quotes around any value that holds '{separator}'."
                )
            yield Row(path, reader.line_num, columns, cells)
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}. Check the quotes.") from None


def _find_header(path: Path, text: str, required: Collection[str]) -> tuple[int, str, list[str]]:
    wanted = {_folded(name) for name in required}
    lines = text.split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]
    candidates = [
        (
            number,
            separator,
            next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []),
        )
        for number, line in enumerate(lines, start=1)
        for separator in _SEPARATORS
    ]
    number, separator, header = max(
        candidates, key=lambda found: (len(wanted & set(map(_folded, found[2]))), len(found[2]))
    )
    present = list(map(_folded, header))
    for name in required:
        if _folded(name) not in present:
            remedy = suggest(name, header) if header else "The file is empty."
            raise InputError(f"{path}:{number}: there is no column '{name}'. {remedy}")
        if present.count(_folded(name)) > 1:
            raise InputError(f"{path}:{number}: two columns are called '{name}'. Rename one.")
    return number, separator, header


def _folded(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())

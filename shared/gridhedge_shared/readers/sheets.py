"""CSV, xlsx and Parquet files as numbered rows of text."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.text import ZIP_MARK, check_size, decoded, read_bytes

Line = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

MOST_CELLS = 50_000_000

_SEPARATORS = "\t;,|"
"""Where several fit, the first wins: a decimal comma is far more common than a stray semicolon."""
_SAMPLED_LINES = 60
_MOST_COLUMNS = 2000
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


class Number(str):
    """A cell that its file holds as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    place: str
    """The file, and in a workbook the sheet, for messages."""
    lines: Iterator[Line]
    """Empty ones are left out."""
    separator: str | None = None


def read_sheets(
    path: Path, sheet: str | None = None, encoding: str | None = None
) -> Iterator[Sheet]:
    """The format is told from the content, not the name."""
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        yield from _workbook(path, data, sheet)
    elif data.startswith(b"PAR1"):
        yield Sheet(str(path), _parquet_lines(path, data))
    elif data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path}: this is an old or encrypted workbook. Save it as xlsx or CSV.")
    else:
        text = decoded(path, data, "cp1252", encoding)
        separator = _separator(text)
        yield Sheet(str(path), _csv_lines(path, text, separator), separator)


def folded(name: str) -> str:
    """Names match whatever their case and spacing."""
    return re.sub(r"[\s_]+", "", name).casefold()


def _separator(text: str) -> str:
    if stated := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return stated[1]
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:200_000].split("\n")[:_SAMPLED_LINES]]
    counts = [sum(separator in line for line in lines) for separator in _SEPARATORS]
    return next(
        s for s, count in zip(_SEPARATORS, counts, strict=True) if count >= 0.6 * max(counts)
    )


def _csv_lines(path: Path, text: str, separator: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := list(map(str.strip, cells))):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}. Check the quotes.") from None


def _workbook(path: Path, data: bytes, wanted: str | None) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    def damaged() -> InputError:
        return InputError(
            f"{path}: this is not a readable workbook. Unpack it, or save it as xlsx."
        )

    def lines(name: str) -> Iterator[Line]:
        sheet, cells = workbook[name], 0
        # The size that a sheet declares is often wrong, and would cut its rows short.
        sheet.reset_dimensions()
        try:
            for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
                _check_cells(path, cells := cells + 10 + len(row))
                if any(texts := list(map(_text, row[:_MOST_COLUMNS]))):
                    yield number, texts
        except (SyntaxError, ValueError, LookupError, OSError):
            raise damaged() from None

    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except (SyntaxError, ValueError, LookupError, OSError, TypeError):
        raise damaged() from None
    titles = [sheet.title for sheet in workbook.worksheets]
    chosen = [title for title in titles if wanted is None or folded(title) == folded(wanted)]
    if not chosen:
        raise InputError(f"{path}: there is no sheet '{wanted}'. {suggest(wanted, titles)}")
    return (Sheet(f"{path}[{title}]", lines(title)) for title in chosen)


def _parquet_lines(path: Path, data: bytes) -> Iterator[Line]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        _check_cells(path, about.num_rows * about.num_columns)
        check_size(
            path, sum(about.row_group(g).total_byte_size for g in range(about.num_row_groups))
        )
        yield 1, list(file.schema_arrow.names)
        batches = (batch.columns for batch in file.iter_batches())
        rows = (
            row for batch in batches for row in zip(*(c.to_pylist() for c in batch), strict=True)
        )
        yield from enumerate((list(map(_text, row)) for row in rows), start=2)
    except (pa.ArrowException, OSError):
        raise InputError(f"{path}: this Parquet file is damaged. Fetch it again.") from None


def _check_cells(path: Path, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path}: it has over {MOST_CELLS:,} cells. Split it, or keep less of it.")


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float() | Decimal():
            return Number(str(value).removesuffix(".0"))
        case datetime():
            # A spreadsheet holds times as fractions of a day, which may fall just short.
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case date() | time():
            return value.isoformat()
        case timedelta():
            return "{}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).strip()

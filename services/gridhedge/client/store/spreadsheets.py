"""CSV files and workbooks, in which names stay text. Each table is a header and then its rows."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import read_arrow

SHEET_ROWS = 1_048_576

_FORMULA_STARTS = ("=", "+", "-", "@")
_WORKBOOK_OPTIONS = {"constant_memory": True, "remove_timezone": True, "use_zip64": True}
_DATES = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd h:mm:ss"}


class Formula(NamedTuple):
    """A cell that is ours, and meant to be worked out."""

    text: str
    result: float | str
    """It is stored too, for readers that work nothing out."""


def write_csv(path: Path, rows: Iterator[Sequence[object]]) -> None:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(_csv_cell, row) for row in rows)


def write_xlsx(
    path: Path, tables: Mapping[str, Iterator[Sequence[object]]], column_width: int | None = None
) -> None:
    """One sheet for each table, continued on further sheets when full. Times are UTC."""
    with path.open("wb") as file, Workbook(file, _WORKBOOK_OPTIONS) as workbook:
        formats = {kind: workbook.add_format({"num_format": x}) for kind, x in _DATES.items()}
        for name, rows in tables.items():
            header, first, number = next(rows), list(islice(rows, 1)), 1
            while first or number == 1:
                sheet = workbook.add_worksheet(name if number == 1 else f"{name} {number}")
                sheet.set_column(0, len(header) - 1, column_width)
                for at, row in enumerate(chain([header], first, islice(rows, SHEET_ROWS - 2))):
                    _write_row(sheet, at, row, formats)
                first, number = list(islice(rows, 1)), number + 1


def _csv_cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _write_row(
    sheet: Worksheet, row: int, values: Sequence[object], formats: Mapping[type[date], object]
) -> None:
    for column, value in enumerate(values):
        match value:
            case Formula(text, result):
                sheet.write_formula(row, column, text, None, result)
            case str():
                sheet.write_string(row, column, value)
            case date():
                kind = datetime if isinstance(value, datetime) else date
                sheet.write_datetime(row, column, value, formats[kind])
            case float() if not math.isfinite(value):
                pass
            case _:
                sheet.write(row, column, value)


def table_names(folder: RunFolder) -> list[str]:
    return sorted(path.stem for path in folder.tables.glob("*.parquet"))


def export_csv(folder: RunFolder, tables: list[str]) -> list[Path]:
    folder.exports.mkdir(exist_ok=True)
    paths = [folder.exports / f"{name}.csv" for name in tables]
    for name, path in zip(tables, paths, strict=True):
        write_csv(path, _rows(folder, name))
    return paths


def export_xlsx(folder: RunFolder, tables: list[str]) -> list[Path]:
    folder.exports.mkdir(exist_ok=True)
    path = folder.exports / "tables.xlsx"
    write_xlsx(path, {name: _rows(folder, name) for name in tables})
    return [path]


def _rows(folder: RunFolder, name: str) -> Iterator[tuple[object, ...]]:
    yield tuple(read_arrow(folder.part(name, "0")).schema.names)
    for part in folder.parts(name):
        yield from zip(*read_arrow(part).to_pydict().values(), strict=True)

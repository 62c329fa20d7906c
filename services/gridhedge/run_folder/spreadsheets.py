"""CSV files and workbooks, in which names stay text. Each table is a header and then its rows."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

SHEET_ROWS = 1_048_576

_FORMULA_STARTS = ("=", "+", "-", "@")


class Formula(str):
    """A cell that is ours, and meant to be worked out."""

    __slots__ = ()


def write_csv(path: Path, rows: Iterator[Sequence[object]]) -> None:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(_csv_cell, row) for row in rows)


def write_xlsx(
    path: Path, tables: Mapping[str, Iterator[Sequence[object]]], column_width: int | None = None
) -> None:
    """One sheet for each table, continued on further sheets when full. Times are UTC."""
    workbook = Workbook(write_only=True)
    for name, rows in tables.items():
        header, first, number = next(rows), list(islice(rows, 1)), 1
        while first or number == 1:
            sheet = workbook.create_sheet(name if number == 1 else f"{name} {number}")
            sheet.sheet_format.defaultColWidth = column_width
            for row in chain([header], first, islice(rows, SHEET_ROWS - 2)):
                sheet.append([_sheet_cell(sheet, value) for value in row])
            first, number = list(islice(rows, 1)), number + 1
    workbook.save(path)


def _csv_cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _sheet_cell(sheet: Any, value: object) -> object:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, Formula):
        return str(value)
    if isinstance(value, str) and value.startswith(("=", "#")):
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        return cell
    return value

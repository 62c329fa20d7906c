"""A run's tables as CSV files or one workbook, in which names stay text."""

import csv
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from gridhedge.reporting.folder import RunFolder

SHEET_ROWS = 1_048_576

_FORMULA_STARTS = ("=", "+", "-", "@")


def table_names(folder: RunFolder) -> list[str]:
    return sorted(path.stem for path in folder.tables.glob("*.parquet"))


def export_csv(folder: RunFolder, tables: list[str]) -> list[Path]:
    """One file for each table. Text that a spreadsheet would run gets a leading apostrophe."""

    def cell(value: object) -> object:
        if isinstance(value, datetime):
            return value.isoformat()
        return (
            f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
        )

    folder.exports.mkdir(exist_ok=True)
    paths = [folder.exports / f"{name}.csv" for name in tables]
    for name, path in zip(tables, paths, strict=True):
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(map(cell, row) for row in _rows(folder, name))
    return paths


def export_xlsx(folder: RunFolder, tables: list[str]) -> list[Path]:
    """One sheet for each table, continued on further sheets when full. Times are UTC."""
    workbook = Workbook(write_only=True)
    for name in tables:
        rows = _rows(folder, name)
        header, first, number = next(rows), list(islice(rows, 1)), 1
        while first or number == 1:
            sheet = workbook.create_sheet(name if number == 1 else f"{name} {number}")
            for row in chain([header], first, islice(rows, SHEET_ROWS - 2)):
                sheet.append([_sheet_cell(sheet, value) for value in row])
            first, number = list(islice(rows, 1)), number + 1
    folder.exports.mkdir(exist_ok=True)
    path = folder.exports / "tables.xlsx"
    workbook.save(path)
    return [path]


def _sheet_cell(sheet: Any, value: object) -> object:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, str) and value.startswith(("=", "#")):
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        return cell
    return value


def _rows(folder: RunFolder, name: str) -> Iterator[tuple[object, ...]]:
    """The header, then every row."""
    parts = sorted(folder.table(name).iterdir())
    yield tuple(pq.read_schema(parts[0]).names)
    for part in parts:
        yield from zip(*pq.read_table(part).to_pydict().values(), strict=True)

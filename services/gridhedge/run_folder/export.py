"""A run's tables as CSV files or one workbook."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq

from gridhedge.run_folder.folder import RunFolder
from gridhedge.run_folder.spreadsheets import write_csv, write_xlsx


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
    parts = folder.parts(name)
    yield tuple(pq.read_schema(parts[0]).names)
    for part in parts:
        yield from zip(*pq.read_table(part).to_pydict().values(), strict=True)

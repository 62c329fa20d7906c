"""A run's tables as CSV files or one workbook."""

from collections.abc import Iterator
from pathlib import Path

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import read_arrow
from gridhedge.client.store.spreadsheets import write_csv, write_xlsx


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

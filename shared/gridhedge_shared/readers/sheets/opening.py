"""Telling a file's format from its content, and not from its name."""

from pathlib import Path
from typing import NamedTuple

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.sheets.delimited import delimited_sheet
from gridhedge_shared.readers.sheets.sheet import Sheet
from gridhedge_shared.readers.text import ZIP_MARK, decoded, read_bytes, unpacked_size

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


class Opened(NamedTuple):
    sheets: list[Sheet]
    size: int
    """In bytes, unpacked."""


def open_sheets(path: Path, sheet: str | None = None, encoding: str | None = None) -> Opened:
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        from gridhedge_shared.readers.sheets.workbooks import workbook_sheets

        size = unpacked_size(path, data)
        return Opened(list(workbook_sheets(path, data, sheet)), size)
    if data.startswith(b"PAR1"):
        from gridhedge_shared.readers.sheets.parquet import parquet_sheet

        table = parquet_sheet(path, data)
        return Opened([table], table.size)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path}: this is an old or encrypted workbook. Save it as xlsx or CSV.")
    return Opened([delimited_sheet(path, decoded(path, data, "cp1252", encoding))], len(data))

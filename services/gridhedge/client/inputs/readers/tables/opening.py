"""Telling a file's format from its content, and not from its name."""

from pathlib import Path

from gridhedge.client.inputs.readers.tables.delimited import delimited_sheet
from gridhedge.client.inputs.readers.tables.sheet import Sheet
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import ZIP_MARK, decoded, read_bytes, unpacked_size

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def open_sheets(path: Path, sheet: str | None, encoding: str | None) -> tuple[list[Sheet], int]:
    """The file's sheets, or only the one that is named, and its size in bytes when unpacked."""
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        from gridhedge.client.inputs.readers.tables.workbooks import workbook_sheets

        size = unpacked_size(path, data)
        return workbook_sheets(path, data, sheet), size
    if data.startswith(b"PAR1"):
        from gridhedge.client.inputs.readers.tables.parquet import parquet_sheet

        table = parquet_sheet(path, data)
        return [table], table.size
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path}: this is an old or encrypted workbook. Save it as xlsx or CSV.")
    return [delimited_sheet(path, decoded(path, data, encoding))], len(data)

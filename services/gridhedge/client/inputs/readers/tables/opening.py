"""Telling a file's format from its content, and not from its name."""

from pathlib import Path

from gridhedge.client.inputs.readers.tables.delimited import delimited_sheet
from gridhedge.client.inputs.readers.tables.nem12 import Nem12, is_nem12
from gridhedge.client.inputs.readers.tables.sheet import Excerpt, Sheet
from gridhedge_contracts.scenario.files import TableOptions
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import ZIP_MARK, decoded, read_bytes, unpacked_size

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def open_sheets(path: Path, options: TableOptions) -> tuple[list[Sheet], int]:
    """The file's sheets, or only the one that is named, and its size in bytes when unpacked."""
    sheets, size = _opened(path, options)
    if options.header_row or options.last_row:
        bounds = options.header_row or 0, options.last_row
        sheets = [Excerpt(one.place, one.separator, one, *bounds) for one in sheets]
    return [Nem12(one.place, None, one) if is_nem12(one) else one for one in sheets], size


def _opened(path: Path, options: TableOptions) -> tuple[list[Sheet], int]:
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        from gridhedge.client.inputs.readers.tables.workbooks import workbook_sheets

        size = unpacked_size(path, data)
        return workbook_sheets(path, data, options.sheet), size
    if data.startswith(b"PAR1"):
        from gridhedge.client.inputs.readers.tables.parquet import parquet_sheet

        table = parquet_sheet(path, data)
        return [table], table.size
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path}: this is an old or encrypted workbook. Save it as xlsx or CSV.")
    text = decoded(path, data, options.encoding)
    return [delimited_sheet(path, text, options.header_row or 0)], len(data)

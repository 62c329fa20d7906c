"""`gridhedge export`."""

from typing import Annotated, Literal

import typer

from gridhedge.cli.options import RunArgument
from gridhedge_shared.errors import InputError


def export(
    run_folder: RunArgument,
    export_format: Annotated[Literal["csv", "xlsx"], typer.Option("--format")] = "csv",
    table: Annotated[
        list[str] | None, typer.Option(help="Only this table. Can be repeated.")
    ] = None,
) -> None:
    """Write a run's tables as CSV files or a workbook, in RUN/export."""
    from gridhedge.client.store.folder import RunFolder
    from gridhedge.client.store.spreadsheets import export_csv, export_xlsx, table_names
    from gridhedge_contracts.base import suggest

    folder = RunFolder(run_folder)
    folder.read_summary()
    available = table_names(folder)
    for name in table or ():
        if name not in available:
            raise InputError(f"--table {name}: no such table. {suggest(name, available)}")
    write = export_csv if export_format == "csv" else export_xlsx
    print(*write(folder, list(dict.fromkeys(table or available))), sep="\n")

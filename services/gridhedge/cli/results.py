"""The commands that read a finished run: `statement`, `audit` and `export`."""

import json
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli.options import JsonOption, RunArgument, date_option
from gridhedge_shared.errors import InputError


def statement(
    run_folder: RunArgument,
    participant: str,
    day: Annotated[date | None, date_option("Only this market day.")] = None,
    lines: Annotated[
        bool, typer.Option("--lines", help="Print every line, not each charge's total.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every line to a .csv or .xlsx file.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show what a participant was paid and charged, with each quantity and price."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.analysis.statement import Statement
    from gridhedge.client.reports.statement import statement_sections
    from gridhedge.client.store.folder import RunFolder
    from gridhedge.client.store.spreadsheets import write_csv, write_xlsx

    found = Statement.read(RunFolder(run_folder), participant, day)
    if out:
        if out.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError(f"--out {out}: give a name that ends in .csv or .xlsx.")
        if out.exists() and not overwrite:
            raise InputError(f"{out} already exists. Choose another --out, or pass --overwrite.")
        if not out.parent.is_dir():
            raise InputError(f"--out {out}: there is no folder {out.parent}. Make it first.")
        if out.suffix.lower() == ".csv":
            write_csv(out, found.rows())
        else:
            write_xlsx(out, {"statement": found.rows()})
    if as_json:
        listed = json.loads(found.lines.to_json(orient="records", date_format="iso", date_unit="s"))
        about = {"participant": participant, "currency": found.currency, "total": found.total}
        print(json.dumps(about | {"lines": listed}))
    elif out:
        print(out)
    else:
        print_sections(statement_sections(found, lines))


def audit(run_folder: RunArgument, as_json: JsonOption = False) -> None:
    """Work every charge out again from a run's tables, and name each line that differs."""
    from gridhedge.client.analysis.audit import findings
    from gridhedge.client.store.folder import RunFolder

    found = findings.audit(RunFolder(run_folder))
    if as_json:
        print(found.model_dump_json(indent=1))
    else:
        verdict = f"All {found.lines:,} lines of the ledger follow from the tables."
        if count := len(found.differences):
            verdict = f"The ledger does not follow from the tables. Differences: {count:,}."
        taken = (f"Taken as posted: {what}." for what in found.taken_as_posted)
        print(*found.differences, *taken, verdict, sep="\n")
    if found.differences:
        raise typer.Exit(1)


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

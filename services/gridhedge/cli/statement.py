"""`gridhedge statement`."""

import json
from datetime import date
from pathlib import Path
from typing import Annotated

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

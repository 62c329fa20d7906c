"""`gridhedge audit`."""

import typer

from gridhedge.cli.options import JsonOption, RunArgument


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

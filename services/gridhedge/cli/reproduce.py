"""`gridhedge reproduce`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gridhedge.cli.options import JsonOption, made_folder
from gridhedge_shared.errors import NO_AC_SOLVER, RunError


def reproduce(
    study: Annotated[
        str | None,
        typer.Argument(help="A paper's first author, or one of its studies.", show_default="all"),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write a page with the figures.")
    ] = Path("runs"),
    as_json: JsonOption = False,
) -> None:
    """Print the papers' tables, published beside computed, and draw their figures."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.reports.document import Section, write_document
    from gridhedge.client.studies.papers import studies_called

    chosen, left_out = studies_called(study)
    page = made_folder(out) / f"reproduce-{study or 'all'}.html"
    findings = {name: run() for name, run in chosen.items()}
    sections = [finding.section() for found in findings.values() for finding in found]
    if left_out:
        sections.append(Section("Not run", text=[f"{', '.join(left_out)}: {NO_AC_SOLVER}"]))
    write_document(page, "Published beside computed", sections)
    if as_json:
        dumped = {name: [one.model_dump() for one in found] for name, found in findings.items()}
        print(json.dumps({"studies": dumped, "not_run": left_out, "page": str(page)}))
    else:
        print_sections(sections)
        print(f"Figures: {page}")
    if missed := [one.title for found in findings.values() for one in found if not one.holds]:
        raise RunError(f"outside the stated tolerance: {'; '.join(missed)}")

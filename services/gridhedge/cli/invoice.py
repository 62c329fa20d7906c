"""`gridhedge invoice`."""

from pathlib import Path
from typing import Annotated

import typer

from gridhedge.cli import options
from gridhedge.client.inputs.flags import pairs


def invoice(
    scenario: options.ScenarioArgument,
    contract: Annotated[str, typer.Argument(help="The name of one of its contracts.")],
    month: Annotated[str, typer.Option(metavar="YYYY-MM", help="On the scenario's clock.")],
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The counterparty's lines, to check.")
    ] = None,
    against_option: Annotated[
        list[str] | None,
        typer.Option(metavar="K=V", help="Such as amount=COLUMN, stamps=end or time_zone=UTC."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a page, and every line.")
    ] = None,
    overwrite: options.OverwriteOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Settle a month of one contract on the meter, and check a counterparty's bill."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.jobs.invoicing import InvoiceRequest, settle_invoice, write_invoice
    from gridhedge.client.reports.invoice import invoice_sections
    from gridhedge.client.studies.samples import scenario_path

    request = InvoiceRequest(contract, month, against, pairs("--against-option", against_option))
    result, lines = settle_invoice(scenario_path(scenario), request)
    if out:
        write_invoice(out, result, lines, overwrite)
    if as_json:
        print(result.model_dump_json(indent=1))
        return
    print_sections(invoice_sections(result))
    if out:
        print(f"Report: {out / 'report.html'}")

"""One invoice, from scenario to folder."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.analysis.invoices.checking import BillChecker
from gridhedge.client.analysis.invoices.lines import Lines
from gridhedge.client.inputs.invoice import billed_month
from gridhedge.client.inputs.readers.bills import read_bill
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge.client.jobs.play import disk_explained
from gridhedge.client.reports.document import write_document
from gridhedge.client.reports.invoice import invoice_sections
from gridhedge.client.store.folder import RunFolder, write_whole
from gridhedge.client.store.spreadsheets import write_csv
from gridhedge_contracts.results.invoice import Difference, Invoice
from gridhedge_shared.errors import InputError

_MOST_ON_THE_PAGE = 500


@dataclass(frozen=True)
class InvoiceRequest:
    contract: str
    month: str
    against: Path | None = None
    against_options: Mapping[str, str] = field(default_factory=dict)


@files_read_once()
def settle_invoice(path: Path | ScenarioSource, request: InvoiceRequest) -> tuple[Invoice, Lines]:
    """It is arithmetic on the files, so it needs no server. Raises InputError."""
    source = ScenarioSource.read(path)
    try:
        lines = Lines(billed_month(source.parse(), request.contract, request.month))
    except MistakeError as mistake:
        raise source.explain(mistake) from None
    if request.against is None:
        if request.against_options:
            raise InputError("--against-option describes the file --against. Give that too.")
        return lines.invoice(None, []), lines
    bill = read_bill(request.against, request.against_options, lines.grid.time_zone)
    checker = BillChecker(lines, bill)
    return lines.invoice(checker.check(), checker.notes), lines


def write_invoice(folder: Path, invoice: Invoice, lines: Lines, may_replace: bool) -> None:
    result = folder / "invoice.json"
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        if not (folder / "lines.csv").exists():
            raise InputError(f"{folder} is in use, and not by an invoice. Choose another --out.")
        if not may_replace:
            raise InputError(f"{folder} holds an invoice. Choose another --out, or --overwrite.")
    with RunFolder(folder).locked(), disk_explained(folder):
        for file in (result, folder / "differences.csv"):
            file.unlink(missing_ok=True)
        write_csv(folder / "lines.csv", line_rows(lines))
        if invoice.against:
            rows = (tuple(dict(one).values()) for one in invoice.against.differences)
            write_csv(folder / "differences.csv", iter([tuple(Difference.model_fields), *rows]))
        sections = invoice_sections(invoice, _MOST_ON_THE_PAGE)
        write_document(folder / "report.html", f"Invoice: {invoice.contract}", sections)
        write_whole(result, invoice.model_dump_json(indent=1).encode() + b"\n")


def line_rows(lines: Lines) -> Iterator[Sequence[object]]:
    """The headings, and then each interval that is billed."""
    yield "interval_start", "mwh", "price", "to_seller"
    figures = np.array([lines.mwh, lines.price, lines.to_seller]).round(6).T + 0.0
    for at in np.flatnonzero(lines.is_billed).tolist():
        yield (
            lines.grid.moment(at).astimezone(ZoneInfo(lines.grid.time_zone)),
            *figures[at].tolist(),
        )

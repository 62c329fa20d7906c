"""A participant's statement as tables."""

from typing import Any

from gridhedge.client.analysis.resolution import clock
from gridhedge.client.analysis.statement import Statement, by_charge
from gridhedge.client.reports.document import Section


def statement_sections(statement: Statement, every_line: bool) -> list[Section]:
    """A table for each day: every line, or each charge's sales and purchases added up."""
    currency, sections = statement.currency, []
    heading = ["Charge", "Quantity", "Unit", f"Price, {currency}", f"Received, {currency}"]
    for day, lines in statement.lines.groupby("day"):
        if every_line:
            time = clock(lines["interval_start"], statement.time_zone).str.partition("T")[2]
            shown = lines.assign(charge=time.str.cat(lines[["charge", "reference"]], " ", ""))
        else:
            shown = by_charge(lines)
        total = ["Total", "", "", "", f"{lines['amount'].sum():z,.2f}"]
        table = [heading, *map(_cells, shown.itertuples()), total]
        sections.append(Section(f"{statement.participant}, {day}", table=table))
    if len(sections) != 1:
        sections.append(Section("In all", text=[f"{statement.total:z,.2f} {currency}"]))
    return sections


def _cells(line: Any) -> list[str]:
    figures = f"{line.quantity:z,.3f}", line.unit, f"{line.price:z,.4f}", f"{line.amount:z,.2f}"
    return [line.charge, *figures]

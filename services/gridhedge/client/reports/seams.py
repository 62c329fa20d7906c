"""What splitting a run by month changed."""

from collections.abc import Iterator

from gridhedge.client.reports.document import Section
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.summary import Summary


def seam_sections(folder: RunFolder, summary: Summary) -> Iterator[Section]:
    if not summary.split or not len(seams := folder.read("seams")):
        return
    currency, cost = summary.currency, summary.production_cost
    difference = float((seams["cost_in_lead_in"] - seams["cost_as_kept"]).abs().sum())
    share = f", or {difference / abs(cost):.3%} of the run's production cost" if cost else ""
    headings = ["Month", "Lead-in days", "Units switched", "Their MW", "Stored MWh gained"]
    headings += [f"Last day's cost as kept, {currency}", f"In the lead-in, {currency}"]
    yield Section(
        "Where the months meet",
        text=[
            "The months were played side by side. Each began with a lead-in: the last days of the "
            "month before, played again only to set the units' state. The table compares the end "
            "of each lead-in with the end of the month that was kept.",
            "A unit that is on in one and off in the other is switched at midnight for free, and "
            "stored energy is gained or lost in the same way. The two plays of the last days "
            f"differ by {difference:,.0f} {currency} in all{share}.",
        ],
        table=[
            headings,
            *(
                [f"{day:%B %Y}", *(f"{figure:z,.0f}" for figure in figures)]
                for day, *figures in seams.itertuples(index=False)
            ),
        ],
    )

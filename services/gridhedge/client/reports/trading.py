"""The marks as tables and charts, for a run's report and a comparison's."""

from collections.abc import Iterator, Sequence

from gridhedge.client.analysis.trading.marks import Marks
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import PALETTE, Figure, axis, figure, label
from gridhedge.client.reports.wording import money

_TITLES = {"plants": "Bids, between two marks", "store": "Stores, between two marks"}
_HEADINGS = {
    "plants": ["Bidding the forecast", "Earned", "Knowing its output", "Perfect foresight"],
    "store": ["Keeping its schedule", "Earned", "Knowing day-ahead prices", "Perfect foresight"],
}
_EXPLAINED = {
    "plants": "What wind and solar earned for their energy, after imbalances and before hedges. "
    "Perfect foresight knows the output and every price before it bids. "
    "The share won is the gain over bidding the forecast, divided by that of perfect foresight.",
    "store": "What each store earned after wear, or what it added to the plants that share its "
    "connection. It schedules each day on forecast prices, and then makes offers in real time. "
    "The last two amounts are bounds for a store that trades in one market, and knows all its "
    "prices in advance. Perfect foresight is of real time.",
}


def mark_sections(
    rows: Sequence[tuple[str, Marks]], currency: str, level: int = 2
) -> Iterator[Section]:
    """Each row has its label."""
    for kind, title in _TITLES.items():
        if own := [(name, marks) for name, marks in rows if marks.kind == kind]:
            heading = [
                currency,
                *_HEADINGS[kind],
                "Share won",
                *["Of foresight"] * (kind == "store"),
            ]
            yield Section(
                title,
                text=[_EXPLAINED[kind]],
                table=[heading, *([name, *_cells(marks)] for name, marks in own)],
                charts={"From the first mark to perfect foresight": _chart(own, currency)},
                level=level,
            )


def _cells(marks: Marks) -> list[str]:
    amounts = marks.on_forecast, marks.earned, marks.part_foresight, marks.foresight
    shares = [marks.share_won]
    if marks.kind == "store":
        shares.append(marks.earned / marks.foresight if marks.foresight > 0 else None)
    return ["" if amount is None else money(amount) for amount in amounts] + [
        "" if share is None else f"{share:z.1%}".replace("-", "−") for share in shares
    ]


def _chart(rows: Sequence[tuple[str, Marks]], currency: str) -> Figure:
    places, headings = list(range(len(rows))), _HEADINGS[rows[0][1].kind]
    track = {
        "x": [x for _, marks in rows for x in (marks.on_forecast, marks.foresight, None)],
        "y": [y for place in places for y in (place, place, None)],
        "mode": "lines",
        "line": {"color": "#d5dbe3", "width": 8},
        "showlegend": False,
        "hoverinfo": "skip",
    }
    points = (
        ("on_forecast", headings[0], {"symbol": "diamond", "size": 13, "color": "#8d99ae"}),
        ("foresight", headings[3], {"symbol": "diamond", "size": 13, "color": "#1d2733"}),
        ("earned", headings[1], {"size": 13, "color": PALETTE[1]}),
    )
    traces = [
        {
            "x": [getattr(marks, key) for _, marks in rows],
            "y": places,
            "name": name,
            "mode": "markers",
            "marker": marker,
            "hovertemplate": "%{x:,.0f}",
        }
        for key, name, marker in points
    ]
    ticks = {"tickvals": places, "ticktext": [f"{label(name)} " for name, _ in rows]}
    frame = {"range": [len(rows) - 0.5, -0.5], "automargin": True, "zeroline": False}
    return figure(
        [track, *traces], height=110 + 44 * len(rows), xaxis=axis(currency), yaxis=ticks | frame
    )

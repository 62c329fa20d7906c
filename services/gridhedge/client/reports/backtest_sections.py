"""How a backtest's bids, stores and price forecasts did, as tables and charts."""

from collections.abc import Iterator, Sequence

from gridhedge.client.analysis.forecast_scores import PlaceScore
from gridhedge.client.analysis.trading.marks import Marks
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import (
    GREY,
    INK,
    ORANGE,
    WHOLE_X,
    Figure,
    axis,
    by_row,
    fan,
    trace,
)
from gridhedge.client.reports.wording import figure_in, money, price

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
_SHARES = {"plants": {"Share won": "share_won"}}
_SHARES["store"] = _SHARES["plants"] | {"Of foresight": "share_of_foresight"}
_MOST_FANS = 4


def mark_sections(
    rows: Sequence[tuple[str, Marks]], currency: str, level: int = 2
) -> Iterator[Section]:
    """A section for plants and one for stores. Each row has its label."""
    for kind, title in _TITLES.items():
        if own := [(name, marks) for name, marks in rows if marks.kind == kind]:
            heading = [currency, *_HEADINGS[kind], *_SHARES[kind]]
            table = [heading, *([name, *_cells(marks)] for name, marks in own)]
            charts = {"From the first mark to perfect foresight": _chart(own, kind, currency)}
            yield Section(title, text=[_EXPLAINED[kind]], table=table, charts=charts, level=level)


def _cells(marks: Marks) -> list[str]:
    amounts = marks.on_forecast, marks.earned, marks.part_foresight, marks.foresight
    shares = (getattr(marks, key) for key in _SHARES[marks.kind].values())
    cells = ["" if amount is None else money(amount) for amount in amounts]
    return [*cells, *(figure_in(".1%", share) for share in shares)]


def _chart(rows: Sequence[tuple[str, Marks]], kind: str, currency: str) -> Figure:
    places, (first, earned, _, last) = range(len(rows)), _HEADINGS[kind]
    x = [end for _, marks in rows for end in (marks.on_forecast, marks.foresight, None)]
    y = [end for place in places for end in (place, place, None)]
    traces = [trace("lines", x, y, line={"color": "#d5dbe3", "width": 8}, hoverinfo="skip")]
    for key, name, marker in (
        ("on_forecast", first, {"symbol": "diamond", "size": 13, "color": GREY}),
        ("foresight", last, {"symbol": "diamond", "size": 13, "color": INK}),
        ("earned", earned, {"size": 13, "color": ORANGE}),
    ):
        amounts = [getattr(marks, key) for _, marks in rows]
        traces.append(trace("markers", amounts, places, name, marker=marker, hovertemplate=WHOLE_X))
    return by_row(traces, [name for name, _ in rows], axis(currency))


def price_section(scores: Sequence[PlaceScore], unit: str) -> Section:
    errors = ["Mean error", "Last day's error", "Bias"]
    table = [[unit, "Days", "Days learned", *errors, "80% interval covers"]]
    charts: dict[str, Figure] = {}
    for one in scores:
        days = f"{one.days:,.0f}", f"{one.days_learned:,.0f}"
        prices = map(price, (one.mean_error, one.naive_error, one.bias))
        table.append([one.place, *days, *prices, figure_in(".0%", one.coverage)])
        if len(one.latest) and len(charts) < _MOST_FANS:
            columns = "time", "p10", "p50", "p90", "lmp"
            times, low, middle, high, actual = (one.latest[key].tolist() for key in columns)
            charts[f"{one.place}: the last days"] = fan(times, low, middle, high, actual, unit)
    text = (
        "Each day's prices were forecast at its gate. The mean absolute error stands beside that "
        "of repeating the last day that had been published. On days that were not learned, the "
        "forecast was the mean of that day and the last week."
    )
    return Section("Price forecasts", text=[text], table=table, charts=charts)

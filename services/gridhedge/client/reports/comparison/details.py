"""One participant's tables and charts in a comparison."""

import math
from collections.abc import Iterator

from gridhedge.client.analysis.comparison.results import (
    Comparison,
    Estimate,
    ParticipantResult,
    Span,
)
from gridhedge.client.reports import capture_views
from gridhedge.client.reports.comparison.verdicts import Results, payers
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure, bars, ranges
from gridhedge.client.reports.trading import mark_sections
from gridhedge.client.reports.wording import money, signed

_HEADINGS = {"mean": "Mean", "volatility": "Volatility", "p90": "P90", "cvar": "CVaR"}
_MONTHS_IN_A_TABLE = 12
_MOST_WATERFALLS = 16


def totals_table(comparison: Comparison, participant: str) -> list[list[str]]:
    """The designs from the one that cost most to the one that earned most, after no hedge."""
    unhedged, hedged = _results(comparison, participant)
    results = unhedged | dict(sorted(hedged.items(), key=lambda item: item[1].total_change))
    # Where prices cannot move, the split would only repeat the change.
    split = any(abs(one.through_prices) > 0 for one in hedged.values())
    has_months = any(len(one.by_month) > 1 for one in results.values())
    heading = [f"{participant}, {comparison.currency}", "In all", "Change"]
    heading += ["From contracts", "From prices and output"] * split + ["Worst month"] * has_months
    rows = []
    for name, one in results.items():
        changes = [one.total_change, *[one.from_contracts, one.through_prices] * split]
        cells = [signed(change) if name in hedged else "" for change in changes]
        spans = [*[one.worst_month] * has_months, one.worst_day]
        rows.append([name, money(one.total), *cells, *map(_span, spans)])
    return [[*heading, "Worst day"], *rows]


def details(comparison: Comparison, participant: str, with_totals: bool) -> Iterator[Section]:
    unhedged, hedged = _results(comparison, participant)
    currency = comparison.currency
    charts = {
        "Change in all, against no hedge": change_in_all(comparison, participant),
        "Change in a day": change_in_a_day(comparison, participant),
    }
    yield Section(
        participant,
        table=totals_table(comparison, participant) if with_totals else (),
        charts=charts if hedged else {},
    )
    yield from _months(unhedged, hedged, currency)
    yield _days(unhedged, hedged, currency)
    yield from _capture(unhedged | hedged, currency)
    marks = [
        (f"{design}: {one.name}", one)
        for design, result in (unhedged | hedged).items()
        for one in result.marks
    ]
    yield from mark_sections(marks, currency, level=3)


def _results(
    comparison: Comparison, participant: str
) -> tuple[dict[str, ParticipantResult], dict[str, ParticipantResult]]:
    unhedged: dict[str, ParticipantResult] = {}
    hedged: dict[str, ParticipantResult] = {}
    for name, design in comparison.designs.items():
        if one := design.participants.get(participant):
            (unhedged if design.baseline == name else hedged)[name] = one
    return unhedged, hedged


def change_in_all(comparison: Comparison, participant: str) -> Figure:
    _, hedged = _results(comparison, participant)
    sources = {
        "From contracts": [one.from_contracts for one in hedged.values()],
        "From prices and output": [one.through_prices for one in hedged.values()],
    }
    if any(math.isnan(one.through_prices) for one in hedged.values()):
        sources = {"Change": [one.total_change for one in hedged.values()]}
    return bars(list(hedged), sources, comparison.currency)


def change_in_a_day(comparison: Comparison, participant: str) -> Figure:
    _, hedged = _results(comparison, participant)

    def spans(key: str) -> list[tuple[float, float, float]]:
        estimates: list[Estimate] = [getattr(one, key) for one in hedged.values()]
        return [(e.change, *(e.interval or (e.change, e.change))) for e in estimates]

    daily = {"Mean": spans("mean"), "Worst tenth of days (CVaR)": spans("cvar")}
    return ranges(list(hedged), daily, f"{comparison.currency} a day")


def _months(unhedged: Results, hedged: Results, currency: str) -> Iterator[Section]:
    months = list(next(iter({**unhedged, **hedged}.values())).by_month)
    for first in range(0, len(months), _MONTHS_IN_A_TABLE) if len(months) > 1 else ():
        shown = months[first : first + _MONTHS_IN_A_TABLE]
        rows = [[n, *(money(one.by_month[m].total) for m in shown)] for n, one in unhedged.items()]
        rows += [[n, *(signed(one.by_month[m].change) for m in shown)] for n, one in hedged.items()]
        title = "By month: net revenue with no hedge, and each design's change"
        yield Section(title, table=[[currency, *shown], *rows], level=3)


def _days(unhedged: Results, hedged: Results, currency: str) -> Section:
    rows = [
        [name, *(money(getattr(one, key).value) for key in _HEADINGS), "", ""]
        for name, one in unhedged.items()
    ]
    rows += [
        [
            name,
            *(_change(getattr(one, key)) for key in _HEADINGS),
            money(one.hedge_cost),
            payers(one),
        ]
        for name, one in hedged.items()
    ]
    heading = [f"{currency} a day", *_HEADINGS.values(), "Hedge's cost", "Gain paid by"]
    title = "By day: net revenue with no hedge, and each design's change"
    return Section(title, table=[heading, *rows], level=3)


def _capture(results: Results, currency: str) -> Iterator[Section]:
    captures = {name: one.capture for name, one in results.items() if one.capture}
    if not captures:
        return
    first = next(iter(captures.values()))
    drawn = [name for name, one in captures.items() if one.hedges] or list(captures)[:1]
    yield Section(
        f"Capture price, against {first.benchmark}",
        text=[capture_views.EXPLANATION],
        table=[
            [f"{currency}/MWh", *capture_views.HEADINGS],
            *([name, *capture_views.cells(one)] for name, one in captures.items()),
        ],
        charts={
            name: capture_views.capture_chart(captures[name], currency)
            for name in drawn[:_MOST_WATERFALLS]
        },
        level=3,
    )
    if len(first.by_month) > 1:
        rows = [[month, *capture_views.cells(one)] for month, one in first.by_month.items()]
        heading = [f"{currency}/MWh", *capture_views.HEADINGS]
        yield Section(
            f"Capture price by month: {next(iter(captures))}", table=[heading, *rows], level=3
        )


def _span(span: Span | None) -> str:
    return f"{money(span.total)} ({span.period})" if span else ""


def _change(estimate: Estimate) -> str:
    if estimate.interval is None or estimate.interval == (0, 0):
        return signed(estimate.change)
    low, high = map(money, estimate.interval)
    return f"{signed(estimate.change)}{' ?' * estimate.within_noise}\n[{low}, {high}]"

"""One participant's tables and charts in a comparison."""

import math
from collections.abc import Iterator, Mapping

from gridhedge.client.analysis.capture import Capture
from gridhedge.client.analysis.comparison.results import Comparison, DailyMeasure, PeriodTotal
from gridhedge.client.reports import capture_views
from gridhedge.client.reports.backtest_sections import mark_sections
from gridhedge.client.reports.comparison.verdicts import Results, payers, results_of
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure, bars, ranges
from gridhedge.client.reports.wording import money, signed

_HEADINGS = {"mean": "Mean", "volatility": "Volatility", "p90": "P90", "cvar": "CVaR"}
_MONTHS_IN_A_TABLE = 12
_MOST_WATERFALLS = 16


def totals_table(comparison: Comparison, participant: str) -> list[list[str]]:
    """The designs from the one that cost most to the one that earned most, after no hedge."""
    unhedged, hedged = results_of(comparison, participant)
    results = unhedged | dict(sorted(hedged.items(), key=lambda item: item[1].total_change))
    # Where prices cannot move, the split would only repeat the change.
    is_split = any(abs(one.through_prices) > 0 for one in hedged.values())
    changes, worst = {"Change": "total_change"}, {"Worst day": "worst_day"}
    if is_split:
        changes |= {"From contracts": "from_contracts", "From prices and output": "through_prices"}
    if any(len(one.by_month) > 1 for one in results.values()):
        worst = {"Worst month": "worst_month"} | worst
    table = [[f"{participant}, {comparison.currency}", "In all", *changes, *worst]]
    for name, one in results.items():
        cells = [signed(getattr(one, key)) if name in hedged else "" for key in changes.values()]
        cells += [_period(getattr(one, key)) for key in worst.values()]
        table.append([name, money(one.total), *cells])
    return table


def details(comparison: Comparison, participant: str, with_totals: bool) -> Iterator[Section]:
    unhedged, hedged = results_of(comparison, participant)
    results, currency = unhedged | hedged, comparison.currency
    charts = {
        "Change in all, against no hedge": change_in_all(comparison, participant),
        "Change in a day": change_in_a_day(comparison, participant),
    }
    totals = totals_table(comparison, participant) if with_totals else ()
    yield Section(participant, table=totals, charts=charts if hedged else {})
    yield from _months(unhedged, hedged, currency)
    yield _days(unhedged, hedged, currency)
    yield from _capture(results, currency)
    marks = [(f"{name}: {one.name}", one) for name in results for one in results[name].marks]
    yield from mark_sections(marks, currency, level=3)


def change_in_all(comparison: Comparison, participant: str) -> Figure:
    _, hedged = results_of(comparison, participant)
    sources = {
        "From contracts": [one.from_contracts for one in hedged.values()],
        "From prices and output": [one.through_prices for one in hedged.values()],
    }
    if any(math.isnan(one.through_prices) for one in hedged.values()):
        sources = {"Change": [one.total_change for one in hedged.values()]}
    return bars(list(hedged), sources, comparison.currency)


def change_in_a_day(comparison: Comparison, participant: str) -> Figure:
    _, hedged = results_of(comparison, participant)

    def spans(key: str) -> list[tuple[float, float, float]]:
        measures: list[DailyMeasure] = [getattr(one, key) for one in hedged.values()]
        return [(e.change, *(e.interval or (e.change, e.change))) for e in measures]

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
    for name, one in hedged.items():
        changes = (_change(getattr(one, key)) for key in _HEADINGS)
        rows.append([name, *changes, money(one.hedge_cost), payers(one)])
    heading = [f"{currency} a day", *_HEADINGS.values(), "Hedge's cost", "Gain paid by"]
    title = "By day: net revenue with no hedge, and each design's change"
    return Section(title, table=[heading, *rows], level=3)


def _capture(results: Results, currency: str) -> Iterator[Section]:
    captures = {name: one.capture for name, one in results.items() if one.capture}
    if not captures:
        return

    def table(rows: Mapping[str, Capture]) -> list[list[str]]:
        heading = [f"{currency}/MWh", *capture_views.HEADINGS]
        return [heading, *([name, *capture_views.cells(one)] for name, one in rows.items())]

    design, first = next(iter(captures.items()))
    drawn = [name for name, one in captures.items() if one.hedges][:_MOST_WATERFALLS] or [design]
    charts = {name: capture_views.capture_chart(captures[name], currency) for name in drawn}
    title, text = f"Capture price, against {first.benchmark}", [capture_views.EXPLANATION]
    yield Section(title, text=text, table=table(captures), charts=charts, level=3)
    if len(first.by_month) > 1:
        yield Section(f"Capture price by month: {design}", table=table(first.by_month), level=3)


def _period(one: PeriodTotal | None) -> str:
    return f"{money(one.total)} ({one.period})" if one else ""


def _change(measure: DailyMeasure) -> str:
    if measure.interval is None or measure.interval == (0, 0):
        return signed(measure.change)
    low, high = map(money, measure.interval)
    return f"{signed(measure.change)}{' ?' if measure.within_noise else ''}\n[{low}, {high}]"

"""The reports' charts, by name, as Plotly figures."""

from collections.abc import Callable
from typing import Any

from gridhedge.client.analysis.comparison.results import Comparison
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.revenue import revenue_by_source
from gridhedge.client.reports import run_charts
from gridhedge.client.reports.comparison import details
from gridhedge.client.reports.plotting import Figure
from gridhedge.client.reports.valuation import answer, book, buyers, charts, later_years, lenders
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.valuation import Valuation


def shown(figure: Figure) -> Any:
    from plotly.graph_objects import Figure as PlotlyFigure

    return PlotlyFigure(figure).update_layout(template="none")


def _revenue(folder: RunFolder) -> Figure:
    summary = folder.read_summary()
    revenue = revenue_by_source(summary)
    return run_charts.stacked_bars(revenue.participants, revenue.amounts, summary.currency)


def _over_time(draw: Callable[[Digest, str], Figure]) -> Callable[[RunFolder], Figure]:
    def drawn(folder: RunFolder) -> Figure:
        setup = folder.read_setup()
        return draw(Digest(folder, setup), setup.market.currency)

    return drawn


def _frontier(valuation: Valuation) -> Figure:
    drawn = charts.frontier(valuation, answer.shown(valuation))
    return drawn | {"data": drawn["data"][:-1]}


OF_RUN: dict[str, Callable[[RunFolder], Figure]] = {
    "revenue": _revenue,
    "prices": _over_time(run_charts.prices),
    "dispatch": _over_time(lambda run, _: run_charts.dispatch(run)),
    "congestion": _over_time(run_charts.congestion),
}
OF_COMPARISON: dict[str, Callable[[Comparison, str], Figure]] = {
    "change": details.change_in_all,
    "daily_change": details.change_in_a_day,
}
OF_VALUATION: dict[str, Callable[[Valuation], Figure]] = {
    "revenue": lambda x: charts.revenue_ranges(answer.shown(x), answer.money_axis(x)),
    "months": lambda x: charts.months(answer.shown(x), answer.money_axis(x)),
    "frontier": _frontier,
    "capture_rates": later_years.capture_rates,
    "prices": lambda x: charts.band(x.prices.by_month, f"{x.currency}/MWh"),
    "output": lambda x: charts.band({k: one.mwh for k, one in x.output.by_month.items()}, "MWh"),
    "debt_service": lenders.debt_service,
    "unmatched_hours": lambda x: buyers.unmatched_hours(x, answer.shown(x)),
    "position": book.open_position,
}
"""Each draws a valuation as it is told."""

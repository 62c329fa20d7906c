"""report.html: one self-contained page."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridhedge.client.analysis import hedge_results, markets, negotiation, rights
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.episodes import EPISODES_EXPLAINED, explain_episodes
from gridhedge.client.analysis.findings import Findings
from gridhedge.client.analysis.forecast_scores import forecast_scores, price_scores
from gridhedge.client.analysis.notes import grouped
from gridhedge.client.analysis.revenue import revenue_by_source
from gridhedge.client.inputs.designs import owns_only_plants
from gridhedge.client.reports import capture_views, run_charts
from gridhedge.client.reports.backtest_sections import mark_sections, price_section
from gridhedge.client.reports.departures import notices
from gridhedge.client.reports.document import Section, charts_of, write_page
from gridhedge.client.reports.fleet_sections import fleet_sections
from gridhedge.client.reports.network_sections import network_sections
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.hedge_kinds import HEDGE_KINDS
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.grid.network import network_of

_MOST_WATERFALLS = 12


def write_report(folder: RunFolder, setup: Setup, summary: Summary, findings: Findings) -> None:
    run, captures, currency = findings.run, findings.captures, summary.currency
    revenue, hedges = revenue_by_source(summary), hedge_results.by_kind(summary, run)
    scores, sections = forecast_scores(run), list(_sections(findings, summary))
    drawn = [name for name, one in captures.items() if one.hedges or owns_only_plants(setup, name)]
    waterfalls = {f"capture-{at}": name for at, name in enumerate(drawn[:_MOST_WATERFALLS])}
    operator_accounts, ledger_total = markets.operator_accounts(run)
    figures = charts_of(sections) | {
        "revenue": run_charts.stacked_bars(revenue.participants, revenue.amounts, currency),
        "hedges": run_charts.stacked_bars(list(hedges.index), hedges.to_dict("list"), currency),
        "prices": run_charts.prices(run, currency),
        "dispatch": run_charts.dispatch(run),
        "regions": run_charts.regions(run, currency),
        "options": run_charts.option_volumes(run),
        "calibration": run_charts.calibration(scores),
        **{
            key: capture_views.capture_chart(captures[x], currency) for key, x in waterfalls.items()
        },
    }
    tables = _contract_tables(findings) | _rights_tables(run)
    tables |= {"outside": folder.read("outside_offers"), "reserves": markets.reserves(run)}
    tables["forecast_scores"] = scores
    if not setup.backtest:
        tables |= _network_tables(run)
        figures["adequacy"] = run_charts.adequacy(run, currency)
        figures["congestion"] = run_charts.congestion(run, currency)
    write_page(
        folder.report,
        "backtest.html.jinja" if setup.backtest else "grid.html.jinja",
        setup.name,
        figures,
        setup=setup,
        summary=summary,
        notices=notices(summary),
        notes=grouped(setup.data_notes),
        sections=sections,
        drawn_by=run.resolution.step,
        revenue=revenue,
        hedges=hedges,
        monthly=hedge_results.by_month(list(hedges.index), run),
        contract_labels={k: label for kind in HEDGE_KINDS for k, label in kind.contracts.items()},
        captures=captures,
        capture_views=capture_views,
        waterfalls=waterfalls,
        zones=markets.zone_prices(run).to_dict("index"),
        outage_hours=markets.outage_hours(run).to_dict(),
        operator_accounts=operator_accounts,
        ledger_total=ledger_total,
        **{name: _rows(table) for name, table in tables.items()},
    )


def _contract_tables(findings: Findings) -> dict[str, Any]:
    run = findings.run
    return {
        "contracts": hedge_results.contract_totals(run),
        "cfds": negotiation.cfd_totals(run, findings.contracts),
        "cfds_by_period": negotiation.cfds_by_period(run),
        "equilibria": run.folder.read("equilibria"),
        "expectations": list(map(_rows, hedge_results.expected_and_paid(run))),
        "forward_strikes": negotiation.forward_strikes(run),
        "virtual_results": hedge_results.virtual_results(run) if run.setup.virtual_traders else [],
        "refusals": negotiation.refusal_totals(run),
        "reserve_options": negotiation.reserve_option_totals(run),
    }


def _rights_tables(run: Digest) -> dict[str, Any]:
    if (held := rights.rights_held(run)).empty:
        return {"right_results": []}
    return {
        "right_results": rights.right_results(run, held),
        "right_periods": rights.funding_by_period(run, held),
        "shortfall_causes": rights.shortfall_causes(run),
    }


def _network_tables(run: Digest) -> dict[str, Any]:
    market = run.setup.market
    return {
        "branches": markets.congested_branches(run),
        "overloads": markets.overloads(run) if market.overload_price else [],
        "islanding": network_of(run.setup.grid).islanding_branches if market.n_minus_1 else [],
        "ac_overloads": markets.ac_overloads(run),
        "episodes": explain_episodes(run),
        "episodes_shown": EPISODES_EXPLAINED,
    }


def _rows(table: Any) -> Any:
    """A template takes a data frame as a list of its rows."""
    if not isinstance(table, pd.DataFrame):
        return table
    return table.to_dict("records") if len(table) else []


def _sections(findings: Findings, summary: Summary) -> Iterator[Section]:
    marks = [(f"{one.participant}: {one.name}", one) for one in findings.marks]
    yield from mark_sections(marks, summary.currency)
    if scores := list(price_scores(findings.run)):
        yield price_section(scores, f"{summary.currency}/MWh")
    yield from network_sections(findings.run, summary)
    yield from fleet_sections(findings.run, summary)
    if summary.split:
        yield from _seam_sections(*markets.seams(findings.run), summary)


def _seam_sections(seams: pd.DataFrame, difference: float, summary: Summary) -> Iterator[Section]:
    """What splitting a run by month changed, if it has more than one."""
    currency, cost = summary.currency, summary.production_cost
    share = f", or {difference / abs(cost):.3%} of the run's production cost" if cost else ""
    headings = ["Month", "Lead-in days", "Units switched", "Their MW", "Stored MWh gained"]
    headings += [f"Last day's cost as kept, {currency}", f"In the lead-in, {currency}"]
    text = [
        "The months were played side by side. Each began with a lead-in: the last days of the "
        "month before, played again only to set the units' state. The table compares the end "
        "of each lead-in with the end of the month that was kept.",
        "A unit that is on in one and off in the other is switched at midnight for free, and "
        "stored energy is gained or lost in the same way. The two plays of the last days "
        f"differ by {difference:,.0f} {currency} in all{share}.",
    ]
    if rows := [[f"{day:%B %Y}", *(f"{x:z,.0f}" for x in rest)] for day, *rest in seams.values]:
        yield Section("Where the months meet", text=text, table=[headings, *rows])

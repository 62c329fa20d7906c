"""report.html: one self-contained page."""

import pandas as pd

from gridhedge.client.analysis import expectations, hedge_results
from gridhedge.client.analysis.capture import owns_only_plants
from gridhedge.client.analysis.digest import digest
from gridhedge.client.analysis.episodes import EPISODES_EXPLAINED, hours_per_row
from gridhedge.client.analysis.findings import Findings
from gridhedge.client.analysis.forecast_scores import ForecastScores
from gridhedge.client.analysis.revenue import revenue_by_source
from gridhedge.client.analysis.trading.price_scores import price_sections
from gridhedge.client.reports import capture_views, negotiation, run_charts
from gridhedge.client.reports.departures import notices
from gridhedge.client.reports.document import charts_of
from gridhedge.client.reports.notes import grouped
from gridhedge.client.reports.page import write_page
from gridhedge.client.reports.rights import RightsReport
from gridhedge.client.reports.seams import seam_sections
from gridhedge.client.reports.trading import mark_sections
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.hedge_kinds import HEDGE_KINDS, RESERVE_OPTIONS
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.grid.network import network_of

_MOST_WATERFALLS = 12


def write_report(folder: RunFolder, setup: Setup, summary: Summary, findings: Findings) -> None:
    run, currency = digest(folder, setup), summary.currency
    revenue, hedges = revenue_by_source(summary), hedge_results.by_kind(summary, run)
    scores, rights = ForecastScores(folder, setup), RightsReport(folder, setup)
    operator = run.accounts[run.accounts["account"].str.startswith(OPERATOR_PREFIX)]
    drawn = [
        name
        for name, one in findings.captures.items()
        if one.hedges or owns_only_plants(setup, name)
    ]
    waterfalls = {f"capture-{at}": name for at, name in enumerate(drawn[:_MOST_WATERFALLS])}
    labelled = [(f"{one.participant}: {one.name}", one) for one in findings.marks]
    sections = [*mark_sections(labelled, currency), *price_sections(folder, setup)]
    sections += seam_sections(folder, summary)
    write_page(
        folder.report,
        "backtest.html.jinja" if setup.backtest else "grid.html.jinja",
        title=setup.name,
        setup=setup,
        summary=summary,
        notices=notices(summary),
        notes=grouped(setup.data_notes),
        sections=sections,
        last_day=setup.last_day,
        drawn_by=run.resolution.step,
        revenue=revenue,
        hedges=hedges,
        monthly=hedge_results.by_month(hedges.participants, run),
        contracts=_contract_totals(run.contracts),
        contract_labels={k: label for kind in HEDGE_KINDS for k, label in kind.contracts.items()},
        cfds=negotiation.cfd_totals(run, setup, findings.contracts),
        cfds_by_period=negotiation.cfds_by_period(run, setup),
        captures=findings.captures,
        capture_views=capture_views,
        waterfalls=waterfalls,
        expectations=expectations.expected_and_paid(folder, run),
        forward_strikes=expectations.forward_strikes(folder, run),
        virtual_results=expectations.virtual_results(folder) if setup.virtual_traders else [],
        equilibria=run.equilibria.to_dict("records"),
        refusals=negotiation.refusal_totals(run, setup),
        reserve_options=_reserve_option_totals(run.contracts),
        right_periods=rights.periods(),
        right_results=rights.results(),
        shortfall_causes=rights.causes(),
        outside=folder.read("outside_offers").to_dict("records"),
        forecast_scores=scores.rows(),
        branches=_branch_totals(run.binding),
        overloads=_overloads(folder) if setup.market.overload_price else [],
        episodes=run.episodes.to_dict("records"),
        episodes_shown=EPISODES_EXPLAINED,
        reserves=run.reserves.to_dict("records"),
        zones=run.zones.pivot(index="zone", columns="market", values="price").to_dict("index"),
        ac_overloads=run.ac_overloads.to_dict("records"),
        outage_hours=run.outage_hours.sort_values(ascending=False).to_dict(),
        islanding=network_of(setup.grid).islanding_branches if setup.market.n_minus_1 else [],
        operator_accounts=_account_totals(operator),
        ledger_total=int(run.accounts["amount_cents"].sum()) / 100,
        figures={
            **charts_of(sections),
            "revenue": run_charts.stacked_bars(revenue.participants, revenue.amounts, currency),
            "hedges": run_charts.stacked_bars(hedges.participants, hedges.amounts, currency),
            "prices": run_charts.prices(run, currency),
            "dispatch": run_charts.dispatch(run),
            "regions": negotiation.region_chart(run, folder, setup),
            "options": run_charts.option_volumes(run),
            "adequacy": rights.adequacy(),
            "calibration": scores.calibration(),
            "congestion": run_charts.congestion(run, currency),
            **{
                key: capture_views.capture_chart(findings.captures[name], currency)
                for key, name in waterfalls.items()
            },
        },
    )


def _contract_totals(contracts: pd.DataFrame) -> list[object]:
    totals = contracts.assign(
        premiums=contracts["mwh"] * contracts["premium"], exercised=contracts["exercised_mwh"] > 0
    ).groupby("kind")[["mwh", "premiums", "exercised", "exercised_mwh"]]
    return list(totals.sum().assign(number=totals.size()).reset_index().itertuples())


def _reserve_option_totals(contracts: pd.DataFrame) -> list[object]:
    options = contracts[contracts["kind"].isin(RESERVE_OPTIONS.contracts)].copy()
    prices = ["strike_price", "premium", "cover_value"]
    options[prices] = options[prices].mul(options["mwh"], axis=0)
    totals = options.groupby(["buyer", "kind", "seller"])[["mwh", "exercised_mwh", *prices]].sum()
    totals[prices] = totals[prices].div(totals["mwh"], axis=0)
    return list(totals.reset_index().itertuples())


def _branch_totals(binding: pd.DataFrame) -> list[object]:
    ahead = binding["market"] == "day_ahead"
    totals = binding.assign(
        day_ahead_hours=binding["hours"] * ahead,
        real_time_hours=binding["hours"] * ~ahead,
        rent=binding["rent"] * ahead,
    ).groupby("branch")
    ranked = totals.agg(
        {"limit_mw": "min", "day_ahead_hours": "sum", "real_time_hours": "sum", "rent": "sum"}
    ).sort_values(["rent", "real_time_hours"], ascending=False)
    return list(ranked.reset_index().itertuples())


def _overloads(folder: RunFolder) -> list[object]:
    def beyond_limits(flows: pd.DataFrame) -> pd.DataFrame:
        flows["over_mw"] = flows["mw"].abs() - flows["limit_mw"]
        return flows[flows["over_mw"] > 1e-3]

    rows = folder.read("flows", beyond_limits)
    totals = rows.assign(hours=hours_per_row(rows)).groupby(["branch", "market"])
    return list(totals.agg({"hours": "sum", "over_mw": "max"}).reset_index().itertuples())


def _account_totals(accounts: pd.DataFrame) -> dict[str, object]:
    return {
        str(account): (rows.groupby("charge")["amount_cents"].sum() / 100).to_dict()
        for account, rows in accounts.groupby("account")
    }

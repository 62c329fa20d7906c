"""A month of RTS-GMLC from each season: whether a trader would believe its prices."""

import calendar
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Band, run_gridhedge
from benchmarks.searches import against_searches
from benchmarks.tables import RunTables

_MONTHS = (2, 4, 7, 10)
_HUB = ["118", "218", "313"]
_OPTION_ACCOUNT = "operator:options"

Sums = "pd.Series[float]"


def compare(_data: Path, scratch: Path) -> Iterator[Band]:
    runs = {}
    for month in _MONTHS:
        name, days = calendar.month_abbr[month], calendar.monthrange(2020, month)[1]
        span = "--start", f"2020-{month:02d}-01", "--days", days
        run_gridhedge("run", "rts-gmlc", *span, "--out", scratch / name)
        runs[name] = RunTables(scratch / name)
    yield from figures(runs)
    yield against_searches(run.folder for run in runs.values())


def figures(runs: Mapping[str, RunTables]) -> Iterator[Band]:
    """Each figure over all the months together, with each month's own as its evidence."""
    months = pd.DataFrame({name: _prices(run) | _hedges(run) for name, run in runs.items()})

    def band(work: str, figure: Callable[[Sums], float], least: float, most: float) -> Band:
        each = ", ".join(f"{name} {figure(sums):.3g}" for name, sums in months.items())
        return Band(work, figure(months.sum(axis=1)), least, most, each)

    yield band(
        "the period's outlook less the hub's price",
        lambda s: (s.outlook - s.day_ahead) / s.hours,
        -1.5,
        1.5,
    )
    yield band(
        "forwards' strike less the hub's price", lambda s: s.to_sellers / s.forward_mwh, -2.5, 2.5
    )
    yield band("rights' price over their payout", lambda s: s.rights_sold / s.rights_paid, 0.7, 1.3)
    yield band(
        "the forecast's error over yesterday's", lambda s: s.error / s.yesterdays_error, 0, 0.7
    )
    yield band(
        "calls' return over their premiums", lambda s: s.calls_return / s.call_premiums, 0.6, 1.4
    )
    yield band(
        "the options account's deficit over its premiums",
        lambda s: -s.options_left / s.options_paid,
        -np.inf,
        0.05,
    )
    yield band(
        "day-ahead less real time", lambda s: (s.day_ahead - s.real_time) / s.hours, -1.5, 1.5
    )
    yield band("day-ahead hours that shed load", lambda s: s.shed_hours, 0, 0)
    cover = months.loc["forward_mwh"] / months.loc["load_mwh"]
    each = ", ".join(f"{name} {share:.3g}" for name, share in cover.items())
    yield Band("forwards over their buyers' load, at least", cover.min(), 0.1, np.inf, each)
    yield band("load's 80% interval, coverage", lambda s: s.covered / s.load_hours, 0.75, 0.85)


def _hub_prices(run: RunTables, market: str) -> "pd.Series[float]":
    rows = run.read("zone_prices", zone=["Hub"], market=[market])
    return rows.set_index("interval_start")["price"]


def _prices(run: RunTables) -> dict[str, float]:
    posted = _hub_prices(run, "day_ahead")
    outlook = run.read("price_outlook", bus=_HUB)
    forecast = outlook.query("horizon == 'day_ahead'").groupby("interval_start")["price"].mean()
    period = run.read("period_outlook").set_index("bus")["price"]
    shed = run.read("violations").query("market == 'day_ahead' and kind == 'shed'")
    loads = run.read("loads", market=["real_time"])
    actual = loads.groupby([loads["interval_start"].dt.floor("h"), "load"])["mw"].mean()
    deciles = run.read("forecasts", horizon=["day_ahead"])
    deciles = deciles.set_index(["interval_start", "asset"]).loc[actual.index]
    return {
        "hours": len(posted),
        "day_ahead": posted.sum(),
        "real_time": _hub_prices(run, "real_time").sum() / 12,
        "outlook": period[_HUB].mean() * len(posted),
        "error": (forecast - posted).abs()[24:].sum(),
        "yesterdays_error": posted.diff(24).abs().sum(),
        "shed_hours": shed["interval_start"].nunique(),
        "load_mwh": actual.sum(),
        "load_hours": len(actual),
        "covered": actual.between(*deciles[["p10_mw", "p90_mw"]].to_numpy().T).sum(),
    }


def _hedges(run: RunTables) -> dict[str, float]:
    contracts = run.read("contracts").set_index("id")
    keys = ["account", "charge", "reference"]
    ledger = run.read("ledger").groupby(keys, dropna=False, as_index=False)["amount_cents"].sum()

    def received(held: pd.DataFrame, party: str, charges: str) -> float:
        is_party = ledger["account"] == ledger["reference"].map(held[party])
        return (
            ledger["amount_cents"][is_party & ledger["charge"].str.fullmatch(charges)].sum() / 100
        )

    forwards = contracts[contracts.index.str.contains("/forward ")]
    calls = contracts.query("kind == 'call'")
    rights = contracts.query(
        "kind.str.startswith('crr') and market == 'day_ahead' and premium.notna()"
    )
    exercises = run.read("exercises")
    avoided = (
        exercises["penalty_avoided_cents"][exercises["contract"].isin(calls.index)].sum() / 100
    )
    cleared = ledger[
        (ledger["account"] == _OPTION_ACCOUNT) & (ledger["charge"] != "option_allocation")
    ]
    return {
        "forward_mwh": forwards["mw"] @ forwards["hours"],
        "to_sellers": received(forwards, "seller", "cfd"),
        "rights_sold": -received(rights, "buyer", "crr_auction"),
        "rights_paid": received(rights, "buyer", "crr_payout|crr_shortfall|crr_true_up"),
        "call_premiums": -received(calls, "buyer", "call_premium"),
        "calls_return": received(calls, "buyer", "call_exercise|call_delivery") + avoided,
        "options_left": cleared["amount_cents"].sum() / 100,
        "options_paid": received(
            contracts[contracts["buyer"] == _OPTION_ACCOUNT], "seller", "option_premium"
        ),
    }

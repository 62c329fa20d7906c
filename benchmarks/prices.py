"""A month of RTS-GMLC from each season: whether a trader would believe its prices."""

import calendar
import random
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

from benchmarks.measure import Band, run_gridhedge, run_release
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.event_log import logged_lines
from gridhedge.client.store.folder import RunFolder
from gridhedge.day_ahead.market import clear_day
from gridhedge_contracts.messages.catalogue import parse_message
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT
from gridhedge_shared.time.days import DAY

_MONTHS = (2, 4, 7, 10)
_HUB = ["118", "218", "313"]
_DAYS_SEARCHED, _SEARCHES = 5, 6

Sums = "pd.Series[float]"


def compare(_data: Path, scratch: Path) -> Iterator[Band]:
    runs, released = {}, {}
    for month in _MONTHS:
        name, days = calendar.month_abbr[month], calendar.monthrange(2020, month)[1]
        command = ("run", "rts-gmlc", "--start", f"2020-{month:02d}-01", "--days", days, "--out")
        runs[name], released[name] = RunFolder(scratch / name), RunFolder(scratch / f"{name}-old")
        run_gridhedge(*command, runs[name].path)
        run_release(scratch, *command, released[name].path)
    yield from figures(runs, released)
    yield against_searches(runs)


def figures(runs: Mapping[str, RunFolder], released: Mapping[str, RunFolder]) -> Iterator[Band]:
    months = pd.DataFrame({name: _prices(run) | _hedges(run) for name, run in runs.items()})
    if released:
        volumes = {x: _volumes(runs[x]) | _volumes(released[x], "released_") for x in runs}
        months = pd.concat([months, pd.DataFrame(volumes)])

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
    for hedge in ("call", "right") if released else ():
        yield band(
            f"{hedge}s' MWh over the release's",
            lambda s, key=f"{hedge}_mwh": s[key] / s[f"released_{key}"],
            1 / 3,
            np.inf,
        )
    yield band("load's 80% interval, coverage", lambda s: s.covered / s.load_hours, 0.75, 0.85)


def against_searches(runs: Mapping[str, RunFolder]) -> Band:
    """Some days are cleared again from the same offers and states, with a longer search."""
    differences = {}
    for run in runs.values():
        prepared = prepare(run.scenario)
        rules = prepared.setup.market.model_copy(update={"commitment_searches": _SEARCHES})
        setup = prepared.setup.changed(market=rules)
        wanted = (b'"offers_submitted"', b'"day_ahead_cleared"')
        lines = (line for line in logged_lines(run.events) if any(k in line[:60] for k in wanted))
        events = {(event.kind, event.day): event for event in map(parse_message, lines)}
        for day in random.Random(setup.start.month).sample(prepared.weather.days, _DAYS_SEARCHED):
            before, first = (events.get(("day_ahead_cleared", one)) for one in (day - DAY, day))
            offers, readings = events["offers_submitted", day], prepared.weather.readings(day)
            searched = clear_day(setup, offers, readings, before)
            prices = [fmean(one.schedule.zone_price["Hub"]) for one in (first, searched)]
            differences[day] = prices[0] - prices[1]
    within = sum(abs(difference) <= 1 for difference in differences.values())
    each = ", ".join(f"{day:%d %b} {one:+.2f}" for day, one in sorted(differences.items()))
    return Band("days within 1 $/MWh of a searched commitment", within, 19, 20, each)


def _hub_prices(run: RunFolder, market: str) -> "pd.Series[float]":
    rows = run.read("zone_prices").query(f"zone == 'Hub' and market == '{market}'")
    return rows.set_index("interval_start")["price"]


def _prices(run: RunFolder) -> dict[str, float]:
    posted = _hub_prices(run, "day_ahead")
    outlook = run.read("price_outlook", lambda rows: rows[rows["bus"].isin(_HUB)])
    forecast = outlook.query("horizon == 'day_ahead'").groupby("interval_start")["price"].mean()
    period = run.read("period_outlook").set_index("bus")["price"]
    shed = run.read("violations").query("market == 'day_ahead' and kind == 'shed'")
    loads = run.read("loads", lambda rows: rows[rows["market"] == "real_time"])
    actual = loads.groupby([loads["interval_start"].dt.floor("h"), "load"])["mw"].mean()
    deciles = run.read("forecasts", lambda rows: rows[rows["horizon"] == "day_ahead"])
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


def _hedges(run: RunFolder) -> dict[str, float]:
    contracts = run.read("contracts").set_index("id")
    keys = ["account", "charge", "reference"]
    ledger = run.read(
        "ledger",
        lambda rows: rows.groupby(keys, dropna=False, as_index=False)["amount_cents"].sum(),
    )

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
        (ledger["account"] == OPTION_ACCOUNT) & (ledger["charge"] != "option_allocation")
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
            contracts[contracts["buyer"] == OPTION_ACCOUNT], "seller", "option_premium"
        ),
    }


def _volumes(run: RunFolder, prefix: str = "") -> dict[str, float]:
    contracts = run.read("contracts").query("kind == 'call' or market == 'day_ahead'")
    mwh = (contracts["mw"] * contracts["hours"]).groupby(contracts["kind"].str[:3]).sum()
    return {f"{prefix}call_mwh": mwh.get("cal", 0), f"{prefix}right_mwh": mwh.get("crr", 0)}

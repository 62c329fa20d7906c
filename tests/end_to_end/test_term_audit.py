"""Every term of a contract, on a grid and in a backtest, checked by an outside auditor."""

import numpy as np
import pandas as pd
import pytest

from gridhedge.client.analysis.statement import Statement
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.messages.reporting import DayTallied
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.playing import play_into
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import listed, renewable, scenario, thermal, triangle
from tests.support.term_auditor import TermAuditor

pytestmark = pytest.mark.xdist_group("term audit")


def term_sheets(bus, volumes, strikes, anniversary):
    farm, live = {"unit": "farm", "share": 0.05}, {"market": "real_time"}
    suspended = farm | {"negative_prices": "suspend"}
    sheets = {
        "plain": farm,
        "by hour": {"mw": {"by_hour": [hour / 6 for hour in range(24)]}},
        "by month": {"mw": 2, "strike_price": {"by_month": list(range(30, 42))}} | live,
        "by both": {"mw": {"by_month_and_hour": (np.arange(288) / 100).reshape(12, 24).tolist()}},
        "by year": {"mw": 2, "floor_price": {"by_year": {2023: 25, 2024: 35, 2025: 45}}},
        "from files": {"mw": volumes, "strike_price": strikes} | live,
        "floor": farm | {"floor_price": 25, "premium": -2} | live,
        "cap": {"mw": 3, "cap_price": 28, "premium": 1.5},
        "collar": farm | {"floor_price": 15, "cap_price": 28},
        "awarded": farm | {"volume": "awarded"},
        "revenue swap": farm | {"volume": "available", "strike_price": 0, "annual_payment": 1e6},
        "escalating": {"mw": 2, "escalation": 0.1, "first_day": anniversary},
        "peak": {"mw": 2, "period": "peak"} | live,
        "off peak": farm | {"period": "off_peak"},
        "zero": farm | {"negative_prices": "zero"} | live,
        "suspend": suspended | live,
        "four hours": {"mw": 2, "negative_prices": "suspend", "negative_hours": 4} | live,
        "six hours": suspended | {"negative_hours": 6, "annual_payment": 5000},
        "monthly": farm | {"floor_price": 50, "averaging": "month", "weights": "fleet"},
        "monthly at zero": {"mw": 2, "averaging": "month", "negative_prices": "zero"} | live,
        "monthly in spells": suspended | {"averaging": "month", "negative_hours": 6},
        "yearly": suspended | {"floor_price": 50, "averaging": "year", "weights": "fleet"},
        "yearly in spells": {"mw": volumes, "floor_price": strikes, "cap_price": 70}
        | {"negative_prices": "suspend", "negative_hours": 4, "averaging": "year"}
        | {"premium": 1, "annual_payment": 5000}
        | live,
    }
    return [cfd(name=name, bus=bus, **terms) for name, terms in sheets.items()]


def schedule_files(folder, start, zone, hours):
    chance = np.random.default_rng(5)
    volumes = saved(folder / "mw.csv", start, zone, 30, mw=chance.uniform(0, 4, 2 * hours).round(2))
    strikes = saved(folder / "strike.csv", start, zone, 60, price=chance.integers(20, 70, hours))
    return volumes, strikes


def recorded(folder):
    """Over a month's end and a change of clocks, with negative spells across each midnight."""
    where, hours = ("2025-10-29", "America/Chicago"), 6 * 24 + 1
    chance = np.random.default_rng(4)
    day_ahead, real_time = chance.normal(30, 20, (2, 4 * hours)).round(2)
    spells = [(22.5, 25), (45.25, 52), (70, 73.75), (93, 103), (143, 145)]
    for begin, end in spells:
        for prices in (day_ahead, real_time):
            prices[int(4 * begin) : int(4 * end)] = -chance.uniform(1, 30)
    file = saved(folder / "prices.csv", *where, 15, da=day_ahead, rt=real_time)
    forecast, actual, fleet = chance.uniform(0, 100, (3, 2 * hours)).round(2)
    output = saved(folder / "farm.csv", *where, 30, forecast=forecast, actual=actual, fleet=fleet)
    output["unit"] = "MW"
    written = backtest(
        {"hub": {"day_ahead": file | {"column": "da"}, "real_time": file | {"column": "rt"}}},
        output | {"actual": "actual", "forecast": "forecast"},
        *where,
        days=6,
        market={"peak": {"from_hour": 7, "to_hour": 23, "holidays": ["2025-10-31"]}},
        hedges={"cfds": term_sheets("hub", *schedule_files(folder, *where, hours), "2022-11-02")},
    )
    written["series"]["fleet"] = output | {"actual": "fleet"}
    return written


def simulated(folder):
    """Into a leap year. At night a subsidised rival sets a negative price, for 3 or 7 hours."""
    start, short, long = "2023-12-30", [150] * 22 + [30] * 2, [30] + [260] * 20 + [30] * 3
    demand = short + long + [30] * 4 + [190] * 20 + short
    chance = np.random.default_rng(6)
    forecast, actual, fleet = chance.uniform(5, 25, (3, 96)).round(2).tolist()
    units = [
        renewable("farm", 100),
        renewable("rival", 60, price=-12),
        thermal("cheap", 500, 10),
        thermal("dear", 500, 30, bus="2"),
    ]
    series = {"farm": listed(forecast, actual), "rival": listed(60), "fleet": listed(fleet)}
    written = scenario(units, {"3": listed(demand)}, series, grid=triangle(("1", "3"), 110))
    written["participants"].append({"name": "trader"})
    sheets = term_sheets("all", *schedule_files(folder, start, "UTC", 96), "2022-12-31")
    return written | {
        "start": start,
        "days": 4,
        "zones": [{"name": "all", "buses": ["1", "3"], "weights": "equal"}],
        "market": {"peak": {"holidays": "nerc"}},
        "stages": {"forecasting": False},
        "hedges": {"cfds": sheets},
    }


@pytest.fixture(scope="module", params=[recorded, simulated])
def market(request, play, tmp_path_factory):
    folder = tmp_path_factory.mktemp("terms")
    path = scenarios.write(folder, request.param(folder))
    return path, play(path)


def assert_audited(run):
    owed, zone = TermAuditor(run).owed(), TermAuditor(run).times.tz
    ledger = run.table("ledger").query("charge == 'cfd' and account == 'farm'")
    ledger = ledger.assign(posted=ledger.interval_start.dt.tz_convert(zone).dt.date)
    stated = ledger.groupby(["reference", "posted"]).agg(
        cents=("amount_cents", "sum"), mwh=("quantity_mwh", "sum"), lines=("account", "size")
    )
    due = owed.groupby(["id", "posted"])[["amount", "mwh"]].sum().rename_axis(stated.index.names)
    both = stated.join(due, how="outer", rsuffix="_due").fillna(0)
    # Each line is rounded to a cent.
    wrong = both[(both.cents / 100 - both.amount).abs() > 0.005 * both.lines + 1e-4]
    assert wrong.empty, wrong
    assert both.mwh.to_numpy() == pytest.approx(both.mwh_due, abs=1e-3)

    late = run.table("late_payments").groupby(["contract", "delivery_day", "day"]).amount_cents
    waited = owed[owed.posted > owed.day].groupby(["id", "day", "posted"]).amount.sum()
    assert (late.sum() / 100).to_dict() == pytest.approx(waited[waited != 0].to_dict(), abs=0.0101)
    assert_money_balances(run)
    return owed.assign(name=owed.id.str.split("/").str[2])


def test_every_term_follows_from_the_tables(market):
    owed = assert_audited(market[1])
    assert owed.groupby("name").amount.sum().abs().gt(1).sum() == 23
    assert set(owed[owed.posted > owed.day].name) == {
        "four hours",
        "six hours",
        "monthly",
        "monthly at zero",
        "monthly in spells",
        "yearly",
        "yearly in spells",
    }
    mwh = owed.groupby("name").mwh.sum()
    assert 0 < mwh["suspend"] < mwh["six hours"] <= mwh["plain"], "short spells and long ones"
    results = market[1].table("contract_results").set_index("name")
    totals = owed.groupby("name").amount.sum()
    half_cents = 0.005 * owed.index.nunique() / 12
    assert results.to_seller.to_dict() == pytest.approx(totals.to_dict(), abs=half_cents)


def test_each_line_of_a_statement_multiplies_out(market):
    lines = Statement.read(RunFolder(market[1].path), "farm").lines.query("charge == 'cfd'")
    assert (lines.quantity * lines.price - lines.amount).abs().max() < 0.007


class StoppedError(Exception):
    pass


@pytest.mark.parametrize("days", [1, 2])
def test_a_run_stopped_with_payments_waiting_resumes_to_the_same_ledger(
    market, deployment, tmp_path, days
):
    def stop(message):
        if isinstance(message, DayTallied) and message.days_done >= days:
            raise StoppedError(288 * message.days_done)

    path, undisturbed = market
    prices = TermAuditor(undisturbed).price(
        "real_time", "hub" if "hub" in path.read_text() else "all"
    )
    with pytest.raises(StoppedError) as stopped:
        play_into(prepare(path), RunFolder(tmp_path), deployment, stop)
    (midnight,) = stopped.value.args
    assert prices.iloc[midnight - 1] < 0 > prices.iloc[midnight], "it stops during a spell"
    play_into(prepare(path), RunFolder(tmp_path), deployment, resume=True)
    resumed = Results(tmp_path)
    assert pd.notna(resumed.events("run_requested")[-1]["resumed_after"])
    assert_audited(resumed)
    assert_same_results(undisturbed, resumed)

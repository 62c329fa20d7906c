"""Tolls, floors and spread swaps in the ledger, and a backtest's units that come and fade."""

import json
import subprocess
import sys

import numpy as np
import pytest

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.store.folder import RunFolder
from gridhedge_shared.errors import InputError
from tests.support.backtests import backtest, cfd, priced, saved
from tests.support.batteries import BATTERY, STEP, on_revenue, on_spreads
from tests.support.checks import assert_money_balances
from tests.support.scenarios import battery, scenario, thermal


def site(folder, days=6, start="2025-03-29", store=None, **hedges):
    """A plant with 15 MW until noon and a battery share 10 MW. The days cross a quarter's end."""
    before = str(np.datetime64(start) - 7), "UTC", 60
    hub = priced(folder / "p.csv", *before, day_ahead=STEP * (days + 8))
    mw = ([15] * 12 + [0] * 12) * (days + 8)
    farm = saved(folder / "f.csv", *before, actual=mw, forecast=mw)
    store = BATTERY | {"efficiency": 0.8} | (store or {})
    return backtest({"hub": hub}, farm, start, days=days, others=[store], hedges=hedges) | {
        "participants": [{"name": "farm", "assets": ["*"]}, {"name": "trader"}],
        "portfolios": [{"name": "site", "units": ["farm", "battery"], "connection_mw": 10}],
    }


def test_a_toll_swaps_the_batterys_own_revenue_for_its_fee(play, tmp_path):
    toll = on_revenue(floor=0, cap=0, annual_payment=365_000)
    run = play(site(tmp_path, revenue_contracts=[toll]))
    assert run.dollars("farm") == 6 * (4400 - 1500 + 1000)
    assert run.table("contract_results").fair_annual_payment.item() == pytest.approx(547_500)
    assert "toll, 365,000 a year" in (run.path / "report.html").read_text()
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("terms", "paid"),
    [
        ({}, 0),
        ({"settled": "quarter"}, 450),
        ({"settled": "month"}, 450),
        ({"first_month": 4}, 450),
    ],
)
def test_a_floor_nets_the_days_of_one_period_only(play, tmp_path, terms, paid):
    """The battery comes on 1 April. Floor and cap are 600 and 600 a day, or 600 and 750.

    Three days with nothing are paid 1,800, and three with 1,500 each give up half of 2,700.
    """
    cap = 365 * (600 if terms else 750)
    floor = on_revenue(floor=365 * 600, cap=cap, above=0.5, first_day="2025-01-01", **terms)
    run = play(site(tmp_path, store={"first_day": "2025-04-01"}, revenue_contracts=[floor]))
    assert run.dollars("farm", "cfd") == pytest.approx(paid, abs=0.02)
    assert run.dollars("farm") == pytest.approx(6 * 2400 + 3 * 2000 + paid, abs=0.02)
    assert run.table("marks").query("kind == 'store'").foresight.item() == pytest.approx(6000)
    assert_money_balances(run)


def test_a_contract_on_the_site_is_on_its_net_meter(play, tmp_path):
    evening = cfd(unit="site", strike_price={"by_hour": [30] * 20 + [90] * 4})
    run = play(site(tmp_path, cfds=[evening]))
    assert run.dollars("farm") == 6 * (120 * 30 + 20 * 90)
    assert run.table("contract_results").mwh.item() == 6 * 140
    assert_money_balances(run)


def test_a_store_fades_on_its_anniversary_and_a_plant_retires(play, tmp_path):
    written = site(tmp_path, store={"first_day": "2024-04-01", "degradation": 0.1})
    written["units"][0]["last_day"] = "2025-03-30"
    run = play(written)
    assert run.dollars("farm") == pytest.approx(2 * 4400 + 1500 + 3 * 1350)


def test_on_a_grid_a_toll_takes_what_reserves_pay_too(play):
    """The battery holds 40 MW of a product that is short, at 2 for each MW and hour."""
    units = [thermal("base", 200, 20), battery(max_mw=40, capacity_mwh=80, initial_mwh=80)]
    reserve = {"name": "r", "mw": 50, "units": ["battery"], "shortage_price": 2}
    toll = on_revenue(floor=0, cap=0, annual_payment=365_000, seller="battery", buyer="base")
    run = play(
        scenario(units, {"1": 100}, reserves=[reserve], hedges={"revenue_contracts": [toll]})
    )
    assert run.dollars("battery", "day_ahead_reserve") > 1000
    assert run.dollars("battery") == pytest.approx(1000, abs=0.01)
    assert_money_balances(run)


def test_the_audit_finds_a_contract_that_was_settled_on_other_terms(play, tmp_path):
    contracts = {
        "revenue_contracts": [on_revenue(cap=0, above=0.25)],
        "spread_swaps": [on_spreads("s")],
    }
    run = play(site(tmp_path, **contracts))
    assert run.dollars("farm", "cfd") == -6 * (375 + 160)
    assert audit(RunFolder(run.path)).taken_as_posted == ()
    setup = json.loads((path := run.path / "setup.json").read_text())
    setup["hedges"]["revenue_contracts"][0]["above"] = 0.3
    setup["hedges"]["spread_swaps"][0]["efficiency"] = 0.8
    path.write_text(json.dumps(setup))
    found = {(one.reference[-1], one.problem) for one in audit(RunFolder(run.path)).differences}
    assert ("c", "450.00 is due, and the ledger has 375.00.") in {(a, f"{b}.") for a, b in found}
    assert ("s", "150.00 is due, and the ledger has 160.00") in found


@pytest.mark.parametrize(
    ("file", "column", "year", "zone", "worth"),
    [
        ("ercot_day_ahead_2021_2022", "HB_WEST", 2022, "Etc/GMT+6", 88_030.21),
        ("gb_2021_2024", "day_ahead", 2023, "UTC", 49_057.18),
    ],
)
def test_a_two_hour_spread_swap_on_a_real_year(play, public_data, file, column, year, zone, worth):
    hub = {"day_ahead": {"file": str(public_data / "markets" / f"{file}.csv.gz"), "column": column}}
    hedges = {"spread_swaps": [on_spreads()]}
    run = play(
        backtest({"hub": hub}, {"forecast_mw": [0]}, f"{year}-01-01", zone, 365, hedges=hedges)
    )
    assert run.dollars("trader") == pytest.approx(worth, abs=0.1)
    assert run.table("contract_results").fair_annual_payment.item() == pytest.approx(worth, abs=0.1)
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("hedges", "message"),
    [
        (
            {
                "revenue_contracts": [
                    on_revenue(cap=0),
                    on_revenue("d", units="site", cap=0, share=0.1),
                ]
            },
            r"revenue_contracts\[1\].share: 'farm' would have sold 110% of 'battery'",
        ),
        ({"cfds": [cfd(unit="site", volume="available")]}, "a site has only a meter"),
        ({"spread_swaps": [on_spreads(kind="cfd")]}, "this list is for the kind spread_swap"),
        ({"revenue_contracts": [on_revenue(cap=0, seller="trader", buyer="farm")]}, "not belong"),
    ],
)
def test_mistakes_are_named(play, tmp_path, hedges, message):
    with pytest.raises(InputError, match=message):
        play(site(tmp_path, **hedges))


def test_only_a_job_with_a_store_imports_the_compiler():
    script = (
        "import sys, gridhedge.client.jobs.valuing, gridhedge.client.jobs.services as s; "
        "s.load_services(['valuation', 'real_time', 'bidding', 'hedge_negotiation']); "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0

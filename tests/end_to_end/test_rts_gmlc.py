"""Three real days, with every stage on."""

import pandas as pd
import pytest
from ruamel.yaml import YAML
from selenium.webdriver.common.by import By

from gridhedge.client.inputs.readers.rts_gmlc import installed_folder
from gridhedge.client.studies.samples import BUILT_IN
from tests.support.browser import assert_clean
from tests.support.checks import (
    assert_money_balances,
    assert_options_are_backed,
    assert_power_balances,
    assert_units_keep_their_limits,
)

pytestmark = pytest.mark.xdist_group("rts-gmlc")


def test_the_ledger_shows_every_hedge(rts_gmlc, nine_bus):
    assert rts_gmlc.summary["status"] == "complete"
    contracts, ledger = rts_gmlc.table("contracts"), rts_gmlc.table("ledger")
    assert set(contracts.kind) - {"put"} == {
        "call",
        "cfd",
        "crr_obligation",
        "crr_option",
        "reserve_call",
        "reserve_put",
    }
    exercised = (
        contracts.id.isin(rts_gmlc.table("exercises").contract).groupby(contracts.kind).mean()
    )
    assert all(0 < exercised[kind] < 1 for kind in ("call", "reserve_call", "reserve_put"))
    assert rts_gmlc.dollars("Mesa Wind", "call_premium") < 0
    assert rts_gmlc.dollars("Mesa Wind", "call_exercise") < 0
    assert rts_gmlc.dollars("Mesa Wind", "cfd") != 0
    # Whether a line binds day-ahead on these days turns on which commitment is found.
    assert rts_gmlc.dollars("Mesa Wind", "crr_auction") < 0
    assert nine_bus.dollars("operator:congestion", "crr_payout") < -100
    hedging = ledger.charge.str.contains("call|put|cfd|crr_pay|option_pre")
    assert set(ledger[hedging].reference.dropna()) == set(contracts.id)


def test_forwards_are_negotiated_and_a_portfolio_bids_as_one(rts_gmlc):
    forwards = rts_gmlc.table("contracts").query("id.str.contains('forward')")
    assert set(forwards.bus) == {"Hub"}
    assert rts_gmlc.table("equilibria").largest_gain[0] <= 0.01
    assert rts_gmlc.table("ledger").reference.isin(forwards.id).sum() == 2 * 72 * len(forwards)
    assert rts_gmlc.dollars("Dune Hybrid", "day_ahead_energy") > 0
    assert "as one portfolio" in (rts_gmlc.path / "report.html").read_text()


def test_the_report_shows_the_waterfalls_of_the_shaped_contract_and_the_collar(rts_gmlc, browser):
    browser.get((rts_gmlc.path / "report.html").as_uri())
    charts = browser.find_elements(By.CSS_SELECTOR, ".js-plotly-plot:has(.waterfalllayer .point)")
    labels = " ".join(chart.get_attribute("textContent") for chart in charts)
    assert "sunfield-shaped" in labels
    assert "ridge-collar" in labels
    assert_clean(browser)


def test_a_waterfall_ends_at_what_the_ledger_paid(rts_gmlc):
    capture = rts_gmlc.table("capture").query("month.isna()").set_index("participant")
    parts = ["baseload", "shape", "covariance", "basis", "trading", "hedge"]
    assert capture[parts].sum(axis=1).to_numpy() == pytest.approx(capture.net, abs=1e-5)
    for name in ("Sunfield Solar", "Ridge Wind"):
        net = capture.net[name] * capture.mwh[name]
        assert net == pytest.approx(rts_gmlc.dollars(name), abs=0.1)


def test_money_and_power_balance(rts_gmlc):
    assert_money_balances(rts_gmlc)
    assert_power_balances(rts_gmlc)
    assert_units_keep_their_limits(rts_gmlc)
    assert_options_are_backed(rts_gmlc)


def test_load_served_and_shed_add_up_to_the_published_load(rts_gmlc):
    load = pd.read_csv(
        installed_folder() / "timeseries_data_files/Load/REAL_TIME_regional_Load.csv"
    )
    wanted_mwh = load.query("Month == 7 and 10 <= Day <= 12")[["1", "2", "3"]].sum().sum() / 12
    summary = rts_gmlc.summary
    assert summary["load_mwh"] + summary["load_shed_mwh"] == pytest.approx(wanted_mwh, abs=0.1)


def test_no_unit_is_scheduled_into_the_reserve_that_backs_its_calls(rts_gmlc):
    calls = rts_gmlc.table("contracts").query("kind == 'call'")
    reserve_mw = calls.groupby(["start", "backing_unit"]).mw.sum().unstack(fill_value=0)
    scheduled_mw = rts_gmlc.wide("dispatch", "day_ahead").loc[reserve_mw.index, reserve_mw.columns]
    max_mw = rts_gmlc.table("assets").set_index("asset").max_mw[reserve_mw.columns]
    assert (scheduled_mw + reserve_mw <= max_mw + 1e-5).all().all()


@pytest.mark.slow
def test_a_day_completes_with_the_ac_auction(play):
    written = YAML(typ="safe").load(BUILT_IN["rts-gmlc"])
    written["hedges"]["reserve_options"] |= {
        "network": "ac",
        "clearing": "together",
        "withdraw": False,
    }
    run = play(written | {"start": "2020-07-10"}, days=1)
    assert_money_balances(run)
    auctioned = run.table("contracts").query("kind == 'reserve_call'")
    bought_mw, sold_mw = (
        auctioned[auctioned[side] == "operator:options"].mw.sum() for side in ("seller", "buyer")
    )
    # Losses make the two sides differ, and give every bus a price of its own.
    assert 1e-3 < abs(sold_mw / bought_mw - 1) < 0.15
    prices = run.table("option_prices")
    assert prices.groupby(["interval_start", "kind"]).price.nunique().median() > 60

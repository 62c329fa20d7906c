"""Day-ahead products of 15 and 30 minutes on a grid."""

import pytest
from ruamel.yaml import YAML

from gridhedge.client.studies.samples import BUILT_IN
from tests.support import checks
from tests.support.backtests import saved
from tests.support.scenarios import battery, branch, right, scenario, thermal


def quarters(tmp_path, mw):
    file = saved(tmp_path / "load.csv", "2025-01-15", "UTC", 15, actual=mw)
    return file | {"forecast": "actual", "unit": "MW"}


def test_a_peak_of_one_quarter_starts_a_unit_for_its_minimum_time_and_sets_its_own_price(
    play, tmp_path
):
    """The peaker makes 50 MW for a quarter and 10 for another, after a start of 300."""
    peaker = thermal("peaker", 80, 100, min_mw=10, min_up_hours=0.5, start_cost=300)
    load = quarters(tmp_path, [90] * 41 + [150] + [90] * 54)
    terms = {"market": {"day_ahead_minutes": 15}, "stages": {"forecasting": False}}
    run = play(scenario([thermal("base", 100, 20), peaker], {"1": load}, **terms))
    assert run.wide("prices", "day_ahead")["1"].tolist() == [20] * 41 + [100] + [20] * 54
    own = run.summary["participants"]["peaker"]
    assert (own["generation_mwh"], own["production_cost"], own["profit"]) == (15, 1800, 0)
    assert run.dollars("peaker", "make_whole") == 1800 - 12.5 * 100 - 2.5 * 20
    checks.assert_money_balances(run)


def test_a_store_and_a_ramp_work_by_the_quarter(play, tmp_path):
    """The slow unit gains 10 MW a quarter, and the battery's 2 MWh last 8 MW for one."""
    slow = thermal(
        "slow", 200, 20, ramp_mw_per_hour=40, initial={"on": True, "hours": 9, "mw": 100}
    )
    units = [slow, thermal("dear", 99, 90), battery(capacity_mwh=2, initial_mwh=2, price=30)]
    terms = {
        "market": {"day_ahead_minutes": 15},
        "stages": {"forecasting": False, "real_time": False},
    }
    run = play(scenario(units, {"1": quarters(tmp_path, [125] + [120] * 95)}, **terms))
    assert run.first("dispatch") == {"slow": 110, "battery": 8, "dear": 7}


def test_rights_last_the_hour_and_are_paid_the_mean_of_its_products(play, tmp_path):
    """The line is full for one quarter in four, when the two prices are 40 apart."""
    units = [thermal("cheap", 200, 10), thermal("dear", 200, 50, "2")]
    bids = {"bids": [right("1", "2", 20, 1)], "real_time": [right("1", "2", 5, 11, "spread")]}
    written = scenario(
        units,
        {"2": quarters(tmp_path, [50, 50, 50, 150] * 24)},
        grid={"buses": ["1", "2"], "branches": [branch("1", "2", 100)]},
        market={"day_ahead_minutes": 15},
        stages={"forecasting": False},
        hedges={"crr": bids},
    )
    written["participants"].append({"name": "trader"})
    run = play(written)
    assert run.dollars("trader", "crr_payout") == 24 * 20 * 10
    assert run.dollars("trader", "real_time_crr_purchase") == -24 * 5 * 10
    checks.assert_money_balances(run)


def test_the_nine_bus_market_plays_every_hedge_by_the_half_hour(play, nine_bus):
    written = YAML(typ="safe").load(BUILT_IN["nine-bus"])
    written["start"] = str(written["start"])
    written["market"] = written.get("market", {}) | {"day_ahead_minutes": 30}
    written["stages"] = {"ac_check": True}
    run = play(written)
    assert len(run.wide("prices", "day_ahead")) == 48 * run.summary["days"]
    assert run.summary["day_ahead_cost"] == pytest.approx(
        nine_bus.summary["day_ahead_cost"], rel=0.02
    )
    assert set(run.table("contracts").kind) == set(nine_bus.table("contracts").kind)
    assert run.table("constraints").interval_start.dt.minute.isin([30]).any()
    checks.assert_money_balances(run)
    checks.assert_power_balances(run)
    checks.assert_units_keep_their_limits(run)

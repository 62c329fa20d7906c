import numpy as np
import pandas as pd
import pytest

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import branch, scenario, span, thermal, triangle

UNITS = [thermal("cheap", 500, 10, must_run=True), thermal("dear", 500, 50, bus="3", must_run=True)]


def with_spur(**limit):
    lines = [
        branch("1", "2"),
        branch("1", "3", 100, **limit),
        branch("2", "3"),
        branch("3", "4", 50),
    ]
    return {"buses": list("1234"), "branches": lines}


@pytest.mark.parametrize(("limit", "cheap_mw"), [({}, 100), ({"emergency_limit_mw": 120}, 120)])
def test_every_single_outage_is_secured_and_a_spur_is_reported(play, limit, cheap_mw):
    run = play(
        scenario(UNITS, {"3": 120, "4": 20}, grid=with_spur(**limit), market={"n_minus_1": True})
    )
    # Losing either side of the detour puts the whole transfer on 1-3.
    for market in ("day_ahead", "real_time"):
        assert run.first("dispatch", market) == {"cheap": cheap_mw, "dear": 140 - cheap_mw}
        assert run.first("prices", market)["4"] == 50
    constraints = run.table("constraints")
    assert set(zip(constraints.branch, constraints.shadow_price, strict=True)) == {("1-3", 40)}
    assert set(constraints.outage) <= {"1-2", "2-3"}
    assert np.isfinite(run.table("prices").lmp).all()
    assert "would split the network: 3-4." in (run.path / "report.html").read_text()
    assert_money_balances(run)


def test_a_derate_lowers_the_limit_and_underfunds_the_rights_sold_before_it(play):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    right = {"name": "r", "holder": "cheap", "source": "1", "sink": "3", "mw": 500, "price": 1}
    derate = {"branch": "1-3", "limit_mw": 60} | span("02:00", "03:00")
    run = play(
        scenario(
            units,
            {"3": 150},
            grid=triangle(("1", "3"), 80),
            incidents={"derates": [derate]},
            hedges={"crr": {"bids": [right]}},
        )
    )
    assert run.wide("flows", "real_time", "limit_mw")["1-3"].iloc[23:37].tolist() == [80] + [
        60
    ] * 12 + [80]
    assert [run.dollars("cheap", "crr_payout", "crr_shortfall", hour=hour) for hour in (1, 2)] == [
        4800,
        3600,
    ]
    assert_power_balances(run)


def test_load_behind_a_full_line_is_shed_because_of_the_network(play):
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 40)]}
    violations = play(scenario(UNITS[:1], {"2": 50}, grid=grid)).table("violations")
    assert set(zip(violations.bus, violations.mw, violations.cause, strict=True)) == {
        ("2", 10, "network")
    }


def test_the_ac_check_finds_what_reactive_power_adds(play):
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 100, reactance_pu=0.001)]}
    written = scenario(
        UNITS[:1], {"2": [96] + [50] * 23}, grid=grid, stages={"ac_check": True, "real_time": False}
    )
    written["loads"][0]["mvar_per_mw"] = 0.75
    run = play(written)
    [overload] = run.table("ac_overloads").itertuples()
    assert (overload.interval_start.hour, overload.branch, overload.dc_mw) == (0, "1-2", 96)
    assert overload.ac_mva == pytest.approx(96 * 5 / 4, abs=0.1)
    assert pd.read_html(run.path / "report.html", attrs={"id": "ac-overloads"})[
        0
    ].Branch.tolist() == ["1-2"]


def test_the_ac_check_reports_an_hour_in_which_the_voltage_collapses(play):
    # A line carries at most V²/2X to a load with no reactive part: here 50 MW.
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 100, reactance_pu=1)]}
    stages = {"ac_check": True, "real_time": False}
    run = play(scenario(UNITS[:1], {"2": [45, 55] + [45] * 22}, grid=grid, stages=stages))
    [unsolved] = run.table("ac_overloads").itertuples()
    assert unsolved.interval_start.hour == 1
    assert pd.isna(unsolved.branch)
    assert "no solution in 1 of the day-ahead hours" in (run.path / "report.html").read_text()


def test_the_ac_check_follows_each_hours_load_on_every_island(play):
    lines = [branch("1", "2", 100, reactance_pu=0.001), branch("3", "4", 100, reactance_pu=0.001)]
    grid = {"buses": ["1", "2", "3", "4", "alone"], "branches": lines}
    loads = {"2": [50, 88] + [50] * 22, "4": [50, 50, 92] + [50] * 21}
    units = [*UNITS, thermal("idle", 10, 99, bus="alone")]
    written = scenario(units, loads, grid=grid, stages={"ac_check": True, "real_time": False})
    for load in written["loads"]:
        load["mvar_per_mw"] = 0.75
    overloads = play(written).table("ac_overloads")
    assert overloads.interval_start.dt.hour.tolist() == [1, 2]
    assert overloads.branch.tolist() == ["1-2", "3-4"]
    assert overloads.ac_mva.tolist() == pytest.approx([88 * 5 / 4, 92 * 5 / 4], abs=0.1)

"""A stage that is off, or that fails, leaves no zero in place of a figure."""

import json

import pytest

import gridhedge
from tests.support import scenarios
from tests.support.processes import gridhedge as command
from tests.support.scenarios import DAY_AHEAD_ONLY, branch, listed, renewable, scenario, thermal


def windy(**more):
    units = [thermal("gas", 200, 30), renewable("wind", 120)]
    return scenario(units, {"1": 80}, {"wind": listed(110)}, **more)


def without_an_equilibrium():
    """The firms must sell forward more than the load takes at any price that they accept."""
    steps = [{"up_to_mw": mw, "price": 9 + mw / 10} for mw in range(20, 401, 20)]
    terms = {"sellers": ["A", "B"], "buyers": ["load 1"], "bus": "1"}
    hedges = {"forwards": terms | {"obligations": {"A": 400, "B": 400}}}
    units = [thermal(name, 400, steps) for name in "AB"]
    return scenario(units, {"1": listed([100, 700])}, hedges=hedges, days=2) | DAY_AHEAD_ONLY


def test_curtailment_is_counted_with_real_time_off(play):
    assert play(windy(days=2) | DAY_AHEAD_ONLY).summary["curtailed_mwh"] == 48 * (110 - 80)


def test_with_settlement_off_there_is_no_revenue_or_profit(deployment, tmp_path):
    written = windy(stages={"real_time": False, "settlement": False})
    path, out = scenarios.write(tmp_path, written), tmp_path / "run"
    assert "Settlement is off" in command("run", path, "--out", out, "--redis", deployment).stdout
    run = gridhedge.open_run(out)
    assert {(one.revenue, one.profit) for one in run.summary.participants.values()} == {
        (None, None)
    }
    assert run.revenue().Net.isna().all()
    assert "No hedge moved any money" not in (out / "report.html").read_text()
    with pytest.raises(gridhedge.InputError, match=r"stages\.settlement: .* Turn this stage on"):
        gridhedge.compare(path, sweep={"market.imbalance.gamma": [0.2, 0.5]}, out=tmp_path / "c")


def test_a_failed_negotiation_is_in_the_terminal_and_the_summary(deployment, tmp_path):
    path, out = scenarios.write(tmp_path, without_an_equilibrium()), tmp_path / "run"
    shown = command("run", path, "--out", out, "--redis", deployment).stdout
    assert "negotiation of forwards failed for 2025-01-15 to 2025-01-16 (no equilibrium" in shown
    [failure] = json.loads((out / "summary.json").read_text())["stage_failures"]
    assert (failure["stage"], failure["first_day"]) == ("negotiation of forwards", "2025-01-15")


def test_a_comparison_names_the_design_whose_negotiation_failed(deployment, tmp_path):
    written = without_an_equilibrium() | {"designs": [{"name": "Forwards"}]}
    result = gridhedge.compare(written, out=tmp_path / "out", redis=deployment, workers=1)
    assert [len(one.stage_failures) for one in result.designs.values()] == [0, 1]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "In “Forwards”: The negotiation of forwards failed" in page


def test_a_power_flow_with_no_solution_is_in_the_summary(play):
    # The line carries at most V²/2X, which is 50 MW.
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 100, reactance_pu=1)]}
    stages = {"ac_check": True, "real_time": False}
    load = {"2": [90] * 2 + [10] * 22}
    run = play(scenario([thermal("gas", 200, 30)], load, grid=grid, stages=stages, days=2))
    [failure] = run.summary["stage_failures"]
    assert (failure["stage"], failure["last_day"]) == ("AC check", "2025-01-16")
    assert "2 of" in failure["cause"]


def test_an_outside_program_that_does_not_answer_is_in_the_summary(play):
    outside = {"participant": "gas", "channel": "silent", "timeout_seconds": 0.05}
    [failure] = play(windy(outside=outside) | DAY_AHEAD_ONLY).summary["stage_failures"]
    assert (failure["stage"], failure["cause"][:14]) == ("outside program", "No answer came")

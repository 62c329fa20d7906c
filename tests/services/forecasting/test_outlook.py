"""The outlook against the prices that the market then posts."""

import numpy as np
import pytest

from tests.support.backtests import saved
from tests.support.scenarios import branch, participant, renewable, right, scenario, thermal

RIGHT = {"crr": {"bids": [right("west", "east", 80)]}}


def two_towns(load=120, **more):
    """The line is always full. The east's unit also costs 1,000 for each hour that it runs."""
    units = [
        thermal("west", 200, 10, bus="west"),
        thermal("east", 100, 20, bus="east", min_mw=20, no_load_cost=1000),
    ]
    grid = {"buses": ["west", "east"], "branches": [branch("west", "east", 50)]}
    written = scenario(units, {"east": load}, grid=grid, **more)
    written["participants"].append({"name": "trader"})
    return written


def test_no_load_costs_stay_out_of_the_outlook_and_of_the_hedges_priced_on_it(play):
    forwards = {"sellers": ["west", "east"], "buyers": ["load east"], "bus": "east"}
    run = play(two_towns(hedges=RIGHT | {"forwards": forwards}))
    assert run.table("period_outlook").set_index("bus").price.to_dict() == {"west": 10, "east": 20}
    assert run.table("price_outlook").price[:2].tolist() == [10, 20]
    contracts = run.table("contracts").set_index("kind")
    assert contracts.loc["crr_obligation", ["mw", "premium", "expected_payout"]].tolist() == [
        50,
        10,
        10,
    ]
    assert set(contracts.strike_price["cfd"]) == set(contracts.expected_payout["cfd"]) == {20}
    assert run.dollars("trader") == 0


def misleading(tmp_path, warm_up_days, days=1, **more):
    """The relaxation runs a twentieth of the peaker, so the outlook takes it as on, and says 20.

    The market leaves it off, and the diesel sets the price at 70.
    """
    columns = dict.fromkeys(("forecast", "actual"), [105] * 24 * 10)
    load = saved(tmp_path / "load.csv", "2025-01-10", "UTC", 60, **columns)
    units = [
        thermal("base", 100, 20),
        thermal("peaker", 100, 30, min_mw=50, no_load_cost=500),
        thermal("diesel", 10, 70),
    ]
    written = scenario(units, {"1": load}, days=days, forecasting={"warm_up_days": warm_up_days})
    written["participants"].append({"name": "trader", "virtual": {"mw": 0.1}})
    return written | more


def daily(run, column):
    return run.table("price_outlook")[column][::24].tolist()


def test_each_market_teaches_the_correction_as_soon_as_its_prices_are_known(play, tmp_path):
    run = play(misleading(tmp_path, warm_up_days=0, days=3))
    assert set(run.table("prices").lmp) == {70}
    assert daily(run, "price") == pytest.approx([20, 20 + 50 / 5, 30 + 40 / 5])
    assert daily(run, "real_time_price") == pytest.approx([20, 20, 20 + 50 / 5])


def test_the_days_before_the_run_correct_the_first_day_and_the_period(play, tmp_path):
    forwards = {"sellers": ["base", "peaker"], "buyers": ["load 1"], "bus": "1"}
    run = play(misleading(tmp_path, warm_up_days=2, hedges={"forwards": forwards}))
    assert daily(run, "price") == daily(run, "real_time_price") == [70]
    assert run.table("period_outlook").price.tolist() == [70]
    assert set(run.table("contracts").strike_price) == {70}


def test_a_unit_pays_to_start_in_the_periods_outlook_too(play, tmp_path):
    """Coal is too dear to start for two hours of peak, so the peaker sets their price."""
    columns = dict.fromkeys(("forecast", "actual"), ([90] * 17 + [150] * 2 + [90] * 5) * 10)
    load = saved(tmp_path / "load.csv", "2025-01-10", "UTC", 60, **columns)
    cold = {"start_cost": 100_000, "min_mw": 1, "initial": {"on": False, "hours": 24}}
    units = [thermal("base", 100, 20), thermal("coal", 100, 30, **cold), thermal("peaker", 100, 70)]
    hedges = {"forwards": {"sellers": ["base", "peaker"], "buyers": ["load 1"], "bus": "1"}}
    run = play(scenario(units, {"1": load}, forecasting={"warm_up_days": 0}, hedges=hedges))
    assert run.table("period_outlook").price.tolist() == pytest.approx(
        [(22 * 20 + 2 * 70) / 24], abs=1e-3
    )


def test_the_outlook_knows_which_unit_is_resting(play):
    resting = {"min_down_hours": 6, "initial": {"on": False, "hours": 2}, "min_mw": 1}
    units = [thermal("cheap", 200, 10, **resting), thermal("dear", 200, 40)]
    written = participant(scenario(units, {"1": 100}), "dear", virtual={"mw": 1})
    assert play(written).table("price_outlook").price[:6].tolist() == [40] * 4 + [10] * 2


def test_once_errors_are_learnt_each_scenario_gets_the_price_of_its_own_weather(play, tmp_path):
    """The wind has been 20 MW in 35% of hours, when the peaker is needed, and otherwise 80."""
    actual = np.random.default_rng(0).permutation([20] * 235 + [80] * 437)
    wind = saved(tmp_path / "wind.csv", "2024-12-19", "UTC", 60, forecast=[50] * 672, actual=actual)
    flat = [145] * 672
    load = saved(tmp_path / "load.csv", "2024-12-19", "UTC", 60, forecast=flat, actual=flat)
    units = [renewable("farm", 100), thermal("gas", 100, 20), thermal("peaker", 100, 100)]
    hedges = {"calls": {"buyers": ["farm"], "sellers": ["peaker"]}}
    run = play(scenario(units, {"1": load}, {"farm": wind}, hedges=hedges))
    (forecast,) = run.events("day_forecasted")
    mw, bands = np.array(forecast["scenarios_mw"]["farm"]), run.price_forecast["grid"]["bands"]
    price = np.take_along_axis(np.array(bands["price"]["1"]), np.array(bands["band"]), axis=1)
    assert price[mw == 20].mean() > 90
    assert price[mw == 80].mean() < 30
    expected = run.table("price_outlook")
    assert expected.real_time_price.mean() == pytest.approx(0.35 * 100 + 0.65 * 20, abs=6)
    assert expected.price_error.mean() == pytest.approx(80 * (0.35 * 0.65) ** 0.5, abs=3)

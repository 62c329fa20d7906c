"""The forecasting service in a run."""

import numpy as np
import pandas as pd
import pytest

from gridhedge.forecasting.track_record import TrackRecord
from tests.support.scenarios import DAY_AHEAD_ONLY, listed, renewable, scenario, thermal

OPTIONS = {"reserve_options": {"buyers": ["wind"], "sellers": ["gas"]}}


def farm(wind, load=150, **more):
    return scenario(
        [thermal("gas", 300, 30), renewable("wind", 200)], {"1": load}, {"wind": wind}, **more
    )


def deciles(run, horizon="day_ahead", asset="wind"):
    rows = run.table("forecasts").query("asset == @asset and horizon == @horizon")
    return rows[["p10_mw", "p50_mw", "p90_mw"]].to_numpy()


def test_the_price_record_moves_a_fifth_of_the_way_to_the_latest_day():
    before, outlook = (
        TrackRecord(np.zeros(1), np.array([2.0]), np.array([5.0]), 0.5),
        np.full((1, 3), 20),
    )
    lmp, net_load_miss_mw = np.array([[26.0, 26, 44]]), np.array([5.0, 5, -9])
    after = before.after_delivery(outlook, lmp, 6, net_load_miss_mw, luck_share=0.5)
    assert after.real_time_bias == pytest.approx([0.8 * 2 + 0.2 * (12 - 3)])
    assert after.error == pytest.approx([(0.8 * 25 + 0.2 * (4 + 4 + 256) / 3) ** 0.5])
    assert after.correlation == pytest.approx(0.8 * 0.5 - 0.2)
    assert after.day_ahead_bias == [0]


def test_the_pull_is_how_far_cleared_prices_went_toward_real_times():
    outlook, real_time, lmp = np.array([[[20.0, 0]], [[30, 8]], [[25, 4]]])
    record = TrackRecord(*np.zeros((3, 1)), 0, pull=0.1)
    assert record.after_trading(outlook, real_time, lmp).pull == 0.18
    assert record.after_trading(outlook, outlook, lmp).pull == 0.1


def test_an_hour_of_scarcity_counts_as_twice_the_usual_price():
    record, lmp = TrackRecord(*np.zeros((3, 1)), 0), np.array([[2000.0] + [20] * 23])
    assert record.after_clearing(np.full((1, 24), 20), lmp).day_ahead_bias == pytest.approx(
        0.2 * 40 / 24
    )


def test_a_run_falls_back_to_a_gaussian_and_then_learns_the_bias(play):
    wind = deciles(play(farm(listed(100, 80), days=4, **DAY_AHEAD_ONLY)))
    # Day 4 is the first whose gate has seen two whole days.
    assert wind[71] == pytest.approx([100 - 12.8155, 100, 100 + 12.8155], abs=1e-3)
    assert wind[72].tolist() == [80, 80, 80]


def test_each_plant_takes_the_last_model_that_names_it(play):
    models = [
        {"model": "gaussian", "spread": 0.2},
        {"assets": ["w*"], "model": "cauchy", "spread": 0.1},
    ]
    run = play(farm(listed(100), forecasting={"models": models}, **DAY_AHEAD_ONLY))
    assert deciles(run, asset="load 1")[0, 2] == pytest.approx(150 + 30 * 1.28155, abs=1e-3)
    # Cut off ten scales from its peak, its P90 is at tan(0.8 × atan 10) = 2.406 scales.
    assert deciles(run)[0] == pytest.approx([75.94, 100, 124.06], abs=0.01)


def test_the_intraday_forecast_moves_with_the_latest_error_and_price(play):
    written = farm(listed(100, 80), hedges=OPTIONS)
    written["units"][0]["price"] = [{"up_to_mw": 60, "price": 30}, {"up_to_mw": 300, "price": 45}]
    run = play(written)
    # The first hour is known from the gate of the sixth, and 0.85⁵ of its error is taken to last.
    assert deciles(run, "intraday")[4:6, 1] == pytest.approx([100, 100 - 20 * 0.85**5])
    prices = run.table("price_outlook").query("horizon == 'intraday'")
    assert prices.price[7:9].tolist() == [30, 45]


def test_scenarios_of_two_plants_move_as_their_errors_have(play):
    swings = [100 + 30 * np.sin(hour / 3) for hour in range(96)]
    written = farm(listed(100, swings), 400, days=4, **DAY_AHEAD_ONLY)
    written["units"].append(renewable("mirror", 200))
    written["series"]["mirror"] = listed(100, [200 - mw for mw in swings])
    written["participants"].append({"name": "mirror", "assets": ["mirror"]})
    days = [day["scenarios_mw"] for day in play(written).events("day_forecasted")]

    def correlation(day):
        return np.corrcoef(np.ravel(day["wind"]), np.ravel(day["mirror"]))[0, 1]

    assert correlation(days[0]) == pytest.approx(0.5, abs=0.15)
    assert correlation(days[3]) < -0.95
    assert np.corrcoef(days[3]["wind"][5:7])[0, 1] > 0.8


def test_a_run_learns_a_power_curve_from_weather_columns(play, tmp_path):
    times = pd.date_range("2024-12-15", "2025-01-16", freq="h", tz="UTC")
    speed = 8 + 4 * np.sin(np.arange(len(times)) / 7)
    actual = 0.1 * speed**3
    columns = {"time": times, "forecast": 70, "actual": actual, "u": 0.6 * speed, "v": 0.8 * speed}
    pd.DataFrame(columns).to_csv(tmp_path / "wind.csv", index=False)
    wind = {"file": str(tmp_path / "wind.csv"), "weather": ["u", "v"]}
    models = [{"assets": ["wind"], "model": "boosted"}]
    run = play(farm(wind, 200, forecasting={"models": models}, hedges=OPTIONS))
    for horizon in ("day_ahead", "intraday"):
        assert np.abs(deciles(run, horizon)[:, 1] - actual[-25:-1]).mean() < 3

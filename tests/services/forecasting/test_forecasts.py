import numpy as np
import pytest

from gridhedge.forecasting.outlook import updated_price_error
from gridhedge.forecasting.quantiles import empirical_quantiles
from tests.support.scenarios import renewable, scenario, thermal, triangle


def test_quantiles_are_those_of_the_errors_at_similar_forecasts():
    # Eleven past hours were forecast at 50 and missed by −5 … 5; the rest were calm nights.
    past_forecast = np.array([50.0] * 11 + [0.0] * 44)
    past = past_forecast + np.array([*range(-5, 6)] + [0] * 44)
    quantiles = empirical_quantiles(np.array([48.0, 0.0]), past_forecast, past)
    assert quantiles[:, 0] == pytest.approx([44, 45, 46, 47, 48, 49, 50, 51, 52])
    assert quantiles[:, 1].tolist() == [0] * 9


def test_the_price_error_moves_a_fifth_of_the_way_to_the_latest_days():
    error = updated_price_error(np.array([5.0]), np.array([[20.0, 20]]), np.array([[30.0, 10]]))
    assert error == pytest.approx([(0.8 * 25 + 0.2 * 100) ** 0.5])


def test_a_run_falls_back_to_a_gaussian_and_then_learns_the_bias(play):
    units = [thermal("gas", 300, 30), renewable("wind", 200)]
    always_20_short = {"wind": {"forecast_mw": [100], "actual_mw": [80]}}
    forecasts = play(scenario(units, {"1": 150}, always_20_short, days=4)).table("forecasts")
    wind = forecasts[forecasts.asset == "wind"][["p10_mw", "p50_mw", "p90_mw"]].to_numpy()
    # Day 4 is the first whose gate has seen two whole days.
    assert wind[71] == pytest.approx([100 - 12.8155, 100, 100 + 12.8155], abs=1e-3)
    assert wind[72].tolist() == [80, 80, 80]


def test_the_outlook_sees_congestion_and_no_load_costs(play):
    units = [thermal("a", 200, 5, no_load_cost=1000), thermal("b", 200, 30, bus="2")]
    run = play(scenario(units, {"3": 150}, grid=triangle(("1", "3"), 80)))
    # At full output, a costs 5 + 1000 / 200 = 10.
    assert run.table("price_outlook").price[:3].tolist() == [10, 30, 50]

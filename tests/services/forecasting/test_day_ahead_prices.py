import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge.forecasting.day_ahead_prices.forecaster import PriceForecaster
from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge.forecasting.spreads import expected_spread
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_shared.errors import InputError
from tests.support.backtests import backtest, market_history, saved

DECILES = np.array([0.1, 0.5, 0.9])


def forecast(path, *arguments):
    words = [
        "forecast",
        str(path),
        "--price",
        "--actual",
        "day_ahead",
        *map(str, arguments),
        "--json",
    ]
    return json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)


def history_of(price, drivers=None, lag_days=1):
    drivers = np.empty((len(price), 0, 24)) if drivers is None else drivers
    return PriceHistory(date(2024, 1, 1), price, drivers, lag_days)


def test_the_command_and_a_backtest_make_the_same_forecast(play, tmp_path):
    columns = market_history(230, 30)
    columns["day_ahead"][1::2] += 6
    columns["day_ahead"][-48 - 2 :] = np.nan
    zone, path = "Europe/Paris", tmp_path / "all.csv"
    file = saved(path, "2025-03-15", zone, 30, **columns)
    result = forecast(path, "--driver", "load", "--tz", zone, "--out", tmp_path)
    learned, mean = (result["models"][name] for name in ("learned", "recent_mean"))
    # What the load cannot explain is noise with a deviation of 1, whose mean size is 0.8.
    assert learned["mean_absolute_error"] < 2 * 0.8 < 5 < mean["mean_absolute_error"]
    assert 0.74 < learned["coverage_80"] < 0.86
    assert result["predicted_intervals"] == 50

    hub = {"day_ahead": file | {"column": "day_ahead"}, "drivers": file | {"columns": ["load"]}}
    written = backtest({"hub": hub}, file | {"unit": "MW"}, "2025-10-25", zone, 3)
    played = play(written | {"market": {"day_ahead_minutes": 30}}).table("price_forecasts")
    rows = pd.read_csv(tmp_path / "predictions.csv")
    assert rows.model.iloc[0] == "learned"
    rows = rows.assign(interval_start=pd.to_datetime(rows.interval_start, utc=True))
    rows = played[["model", "interval_start"]].merge(rows)
    assert len(rows) == 3 * 48 + 2
    for level in ("p10", "p50", "p90"):
        assert rows[level].to_numpy() == pytest.approx(played[level].to_numpy(), abs=1e-3)


def test_a_short_history_gets_the_mean_of_yesterday_and_the_last_week():
    price = np.arange(12.0).repeat(24).reshape(12, 24)
    median = PriceForecaster(ForecastRules()).quantiles(history_of(price), 11, DECILES)[1]
    assert median == pytest.approx(np.full(24, (10 + 7) / 2))


@pytest.mark.parametrize("lag_days", [1, 9])
def test_no_unpublished_price_or_later_driver_moves_a_forecast(lag_days):
    columns, rng, day = market_history(260), np.random.default_rng(lag_days), 250
    price, drivers = columns["day_ahead"].reshape(-1, 24), columns["load"].reshape(-1, 1, 24)
    other_price, other_drivers = price.copy(), drivers.copy()
    other_price[day + 1 - lag_days :] = rng.normal(0, 500, (9 + lag_days, 24))
    other_drivers[day + 1 :] = 0
    one, other = (
        PriceForecaster(ForecastRules()).quantiles(history_of(*tables, lag_days), day, DECILES)
        for tables in ((price, drivers), (other_price, other_drivers))
    )
    assert np.isfinite(one).all()
    assert one.tolist() == other.tolist()


@pytest.mark.parametrize("kind", ["flat", "zero", "negative", "jump", "gaps"])
def test_odd_prices_give_forecasts_near_those_seen(kind):
    price = market_history(80)["day_ahead"].reshape(-1, 24)
    if kind == "gaps":
        price[np.random.default_rng(0).random(price.shape) < 0.005] = np.nan
        price[70:73] = np.nan
    jump = np.where(np.arange(80)[:, None] < 72, 20.0, 2000) + 0 * price
    price = {"flat": 0 * price + 30, "zero": 0 * price, "negative": -price, "jump": jump}.get(
        kind, price
    )
    history = history_of(price, np.ones((80, 1, 24)))
    medians = PriceForecaster(ForecastRules()).points(history, np.arange(60, 80))
    low, high = np.nanmin(price), np.nanmax(price)
    assert low - (high - low) - 0.01 <= medians.min() <= medians.max() <= high + (high - low) + 0.01


def test_a_spread_with_no_pattern_is_hardly_bet_on():
    noise = np.random.default_rng(0).normal(0, 50, (365, 24))
    assert np.abs(expected_spread(noise, 2)).mean() < 0.5
    assert expected_spread(noise + 20, 2).mean() == pytest.approx(20, abs=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--weather", "load"], "--weather is for forecasts of output"),
        (["--driver", "day_ahead"], "the price itself"),
        (["--driver", "lod"], "Did you mean 'load'"),
        (["--test-from", "2030-01-01"], "choose a day from 2025-01-02 to 2025-01-11"),
    ],
)
def test_the_commands_mistakes_are_named(tmp_path, arguments, message):
    saved(tmp_path / "p.csv", "2025-01-01", "UTC", 60, **market_history(10))
    with pytest.raises(InputError, match=message):
        forecast(tmp_path / "p.csv", *arguments)

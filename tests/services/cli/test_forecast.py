import json

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.metrics import mean_pinball_loss
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge_shared.errors import InputError


def forecast(*arguments):
    result = CliRunner().invoke(
        app, ["forecast", *map(str, arguments), "--json"], catch_exceptions=False
    )
    return json.loads(result.stdout)


@pytest.fixture
def farm():
    """Forty days forecast 10 too high, give or take 5, and a day to come."""
    times = pd.date_range("2025-01-01", periods=41 * 24, freq="h")
    frame = pd.DataFrame({"time": times, "forecast": 100 + 40 * np.sin(np.arange(len(times)) / 9)})
    frame["actual"] = frame.forecast + np.random.default_rng(0).normal(-10, 5, len(times))
    frame.loc[40 * 24 :, "actual"] = None
    return frame.assign(low=frame.forecast - 10, high=frame.forecast + 50)


def saved(frame, path):
    frame.to_csv(path, index=False)
    return path


def test_a_history_is_scored_and_its_future_predicted(farm, tmp_path):
    path = saved(farm, tmp_path / "farm.csv")
    result = forecast(path, "--interval", "low", "high", "--out", tmp_path)
    assert (result["scored_intervals"], result["predicted_intervals"]) == (240, 24)
    # A calibrated Gaussian's mean pinball loss is σ / (2√π).
    assert result["models"]["gaussian"]["pinball"] == pytest.approx(5 / 3.545, rel=0.12)
    assert result["models"]["empirical"]["coverage_80"] == pytest.approx(0.8, abs=0.06)
    assert result["models"]["vendor"]["coverage_80"] == pytest.approx(0.5, abs=0.08)

    rows = pd.read_csv(tmp_path / "predictions.csv").query("model == 'empirical'")
    assert rows.p50[-24:].to_numpy() == pytest.approx(farm.forecast[-24:] - 10, abs=2)
    scored, levels = rows.dropna(), np.arange(1, 100) / 100
    miss = scored.actual.to_numpy()[:, None] - scored.iloc[:, 3:].to_numpy()
    loss = np.maximum(levels * miss, (levels - 1) * miss).mean()
    assert result["models"]["empirical"]["pinball"] == pytest.approx(loss, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "first_changed"),
    [
        ((), "2025-02-05T00"),
        (("--intraday-hours", 4), "2025-02-03T17"),
        (("--model", "boosted"), "2025-02-10T00"),
    ],
)
def test_later_actuals_change_no_earlier_forecast(farm, tmp_path, options, first_changed):
    farm["actual"] += 20 * np.sin(np.arange(len(farm)) / 30)
    predictions = []
    for share in (1, 0.5):
        changed = farm.assign(
            actual=farm.actual.where(farm.time < "2025-02-03 12:00", farm.actual * share)
        )
        forecast(
            saved(changed, tmp_path / "farm.csv"),
            "--test-from",
            "2025-02-03",
            "--out",
            tmp_path,
            *options,
        )
        predictions.append(pd.read_csv(tmp_path / "predictions.csv").drop(columns="actual"))
    changed = pd.concat(predictions).drop_duplicates(keep=False).interval_start
    assert min(changed.str[:13], default=None) == first_changed


def test_gaps_are_passed_over(farm, tmp_path):
    farm.loc[800:805, "forecast"] = None
    result = forecast(saved(farm.drop(range(850, 860)), tmp_path / "farm.csv.gz"))
    assert result["scored_intervals"] == 240 - 16
    assert result["models"]["empirical"]["mean_absolute_error"] < 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--actual actuals", "no column 'actuals'. Did you mean 'actual'"),
        ("--test-from 2025-01-02", "choose a day from 2025-01-04 to 2025-02-10"),
        ("--weather low --model beta", "Add --forecast COLUMN"),
        ("--weather blank", "column 'blank': there is no number"),
        ("--tz Europe/Madird", "Did you mean 'Europe/Madrid'"),
    ],
)
def test_bad_input_is_explained(farm, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        forecast(saved(farm.assign(blank=None), tmp_path / "farm.csv"), *options.split())


def test_elias_own_interval_is_scored_beside_ours(public_data):
    path = public_data / "forecasts" / "elia_wind_2017.csv.gz"
    edges = ["DayAheadConfidence10", "DayAheadConfidence90"]
    columns = ["--actual", "Realtime", "--forecast", "DayAheadForecast", "--interval", *edges]
    scores = forecast(path, *columns, "--tz", "Europe/Brussels", "--test-from", "2017-10-01")[
        "models"
    ]
    rows = pd.read_csv(path, sep=";", index_col=0).loc["2017-10-01 00:00:00+02:00":]
    rows = rows.dropna(subset=["Realtime", "DayAheadForecast", *edges])
    inside = rows.Realtime.between(rows[edges[0]], rows[edges[1]]).mean()
    assert scores["vendor"]["coverage_80"] == pytest.approx(inside)
    assert scores["empirical"]["coverage_80"] == pytest.approx(0.8, abs=0.05)


def test_boosted_quantiles_of_a_gefcom_farm_beat_plain_boosting(public_data):
    path = public_data / "forecasts" / "gefcom2014-wind" / "zone1.csv.gz"
    weather = [word for name in ("U10", "V10", "U100", "V100") for word in ("--weather", name)]
    result = forecast(
        path, "--actual", "TARGETVAR", "--stamps", "end", "--test-from", "2013-06-01", *weather
    )
    rows = pd.read_csv(path)
    speed = np.hypot(rows.U100, rows.V100)
    rows = rows.assign(**{f"speed {hours}": speed.shift(hours) for hours in range(-2, 3)})
    past, june = (part.dropna(subset="TARGETVAR") for part in (rows[:-744], rows[-720:]))
    losses = []
    for level in (0.1, 0.9):
        plain = HistGradientBoostingRegressor(loss="quantile", quantile=level, random_state=0)
        predicted = plain.fit(past.iloc[:, 3:], past.TARGETVAR).predict(june.iloc[:, 3:])
        losses.append(mean_pinball_loss(june.TARGETVAR, predicted.clip(0, 1), alpha=level))
    assert result["scored_intervals"] == len(june)
    assert result["models"]["boosted"]["pinball_10_90"] < np.mean(losses)

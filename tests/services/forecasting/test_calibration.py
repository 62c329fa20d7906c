"""The service's day-ahead deciles of RTS-GMLC's four wind farms, from March to December."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy import stats

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.inputs.readers.rts_gmlc import installed_folder
from gridhedge.forecasting.assets import Forecaster
from gridhedge_contracts.base import DaySpan
from gridhedge_contracts.messages.forecasting import LEVELS
from tests.support.scenarios import listed, renewable, scenario, thermal, write

CAPACITY_MW = {"309_WIND_1": 148.3, "317_WIND_1": 799.1, "303_WIND_1": 847, "122_WIND_1": 713.5}
MARCH, DAYS = 60, 306


def pinball(quantiles_mw, actual_mw):
    miss, levels = actual_mw[:, None] - quantiles_mw, np.array(LEVELS)
    return np.maximum(levels * miss, (levels - 1) * miss).mean()


def gaussian(forecast_mw, actual_mw, capacity_mw):
    """Fitted to the same 28 days of errors."""
    days = []
    for day in range(MARCH, MARCH + DAYS):
        errors_mw = (actual_mw - forecast_mw)[24 * (day - 29) : 24 * (day - 1)]
        days.append(
            forecast_mw[24 * day : 24 * day + 24, None]
            + stats.norm.ppf(LEVELS, *stats.norm.fit(errors_mw))
        )
    return np.vstack(days).clip(0, capacity_mw)


def test_the_interval_is_calibrated_and_beats_a_fitted_gaussian(tmp_path):
    folder = installed_folder() / "timeseries_data_files" / "WIND"
    forecast, actual = (
        pd.read_csv(folder / f"{name}_wind.csv") for name in ("DAY_AHEAD", "REAL_TIME")
    )
    actual = actual.groupby(actual.index // 12).mean()
    times = pd.date_range("2020-01-01", periods=len(forecast), freq="h")
    pd.concat([forecast, actual.add_suffix(" actual")], axis=1).assign(time=times).to_csv(
        tmp_path / "wind.csv"
    )
    series = {
        farm: {"file": "wind.csv", "forecast": farm, "actual": f"{farm} actual"}
        for farm in CAPACITY_MW
    }
    units = [*(renewable(*farm) for farm in CAPACITY_MW.items()), thermal("gas", 9, 9)]
    run = prepare(
        write(tmp_path, scenario(units, {"1": listed(1)}, series, start="2020-03-01", days=DAYS))
    )

    past = {one.day: one for one in run.series.past_days(run.series.days_with_history)}
    days = []
    for day in run.series.days:
        history = [past[day - timedelta(days=back)] for back in range(29, 1, -1)]
        days.append(
            Forecaster(run.setup, day, run.series.readings(DaySpan(day=day)), history)
            .day_ahead(draws_scenarios=False)
            .quantiles_mw[:4, :24]
        )
    assert day == date(2020, 12, 31)

    gains = []
    for (farm, capacity_mw), ours_mw in zip(CAPACITY_MW.items(), np.hstack(days), strict=True):
        actual_mw = actual[farm].to_numpy()
        scored_mw = actual_mw[24 * MARCH :]
        coverage = np.mean((ours_mw[:, 0] <= scored_mw) & (scored_mw <= ours_mw[:, -1]))
        rival_mw = gaussian(forecast[farm].to_numpy(), actual_mw, capacity_mw)
        gains.append(1 - pinball(ours_mw, scored_mw) / pinball(rival_mw, scored_mw))
        print(f"{farm}: covers {coverage:.1%}, loss {gains[-1]:.1%} below the Gaussian's")
        assert 0.77 <= coverage <= 0.83, farm
    assert np.mean(gains) >= 0.05

"""How a run's forecasts of renewables and loads turned out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridhedge.client.reports.plotting import Figure, calibration
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import read_in_batches
from gridhedge.client.store.schemas import DECILES
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.risk.scores import covered, fell_below, pinball_loss
from gridhedge_shared.time.days import day_start

_HORIZONS = {"day_ahead": "day-ahead", "intraday": "intraday"}
_ASSET_DAYS_AT_ONCE = 1000


class Score(NamedTuple):
    group: str
    horizon: str
    coverage: float
    loss: float
    bias: float


class ForecastScores:
    """Totals by technology and horizon, read some days at a time."""

    def __init__(self, folder: RunFolder, setup: Setup) -> None:
        self._group = {unit.name: unit.technology for unit in setup.renewable_units}
        self._group |= {load.name: "load" for load in setup.loads if load.bid_price is None}
        for asset in setup.real_time_assets:
            self._group.pop(asset, None)
        self._origin = day_start(setup.start, setup.time_zone)
        self._minutes = setup.market.day_ahead_minutes
        scored = setup.stages.forecasting and setup.stages.real_time
        days = [part.stem for part in folder.parts("availability") if scored and part.stem != "0"]
        at_once = max(1, _ASSET_DAYS_AT_ONCE * len(days) // (setup.days * len(setup.owners)))
        batches = [days[first : first + at_once] for first in range(0, len(days), at_once)]
        totals = pd.concat([self._totals_of(folder, one) for one in batches] or [pd.DataFrame()])
        self._totals = (
            totals.groupby(level=[0, 1]).sum().query("actual > 0") if len(totals) else totals
        )

    def rows(self) -> list[Score]:
        return [
            Score(
                group,
                horizon,
                row.covered / row.cases,
                row.loss / row.actual,
                row.bias / row.actual,
            )
            for (group, horizon), row in zip(
                self._totals.index, self._totals.to_records(), strict=True
            )
        ]

    def calibration(self) -> Figure:
        observed = {
            f"{group}, {_HORIZONS[horizon]}": [
                round(row[column] / row.cases, 3) for column in DECILES.values()
            ]
            for (group, horizon), row in zip(
                self._totals.index, self._totals.to_records(), strict=True
            )
        }
        return calibration(list(DECILES), observed)

    def _totals_of(self, folder: RunFolder, days: list[str]) -> pd.DataFrame:
        def read(table: str) -> pd.DataFrame:
            return pd.concat(read_in_batches(folder.part(table, day) for day in days))

        def delivered(table: str, key: str) -> pd.DataFrame:
            rows = read(table)
            return rows[rows["market"] == "real_time"].rename(columns={key: "asset"})

        parts = [delivered("availability", "unit"), delivered("loads", "load")]
        actuals = pd.concat([part for part in parts if len(part)] or parts[:1])
        since_start = (actuals["interval_start"] - self._origin).dt.floor(
            pd.Timedelta(minutes=self._minutes)
        )
        actuals["interval_start"] = since_start + self._origin
        by_hour = actuals.assign(interval_start=since_start.dt.floor("h") + self._origin)
        means = [
            rows.groupby(["interval_start", "asset"], as_index=False)["mw"].mean()
            for rows in (actuals, by_hour)
        ]
        came = pd.concat(
            [means[0].assign(horizon="day_ahead"), means[1].assign(horizon="intraday")]
        )
        cases = read("forecasts").merge(came)
        cases = cases[cases["asset"].isin(list(self._group)) & (cases["p90_mw"] > 0)]
        quantiles, actual = cases[list(DECILES.values())].to_numpy().T, cases["mw"].to_numpy()
        scores = {
            "cases": 1,
            "actual": actual,
            "covered": covered(quantiles[0], quantiles[-1], actual),
            "loss": pinball_loss(np.array(list(DECILES)), quantiles, actual),
            "bias": cases["p50_mw"] - actual,
        } | dict(zip(DECILES.values(), fell_below(quantiles, actual), strict=True))
        keys = [cases["asset"].map(self._group), cases["horizon"]]
        return pd.DataFrame(scores, index=cases.index).groupby(keys).sum()

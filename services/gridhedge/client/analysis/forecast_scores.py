"""How a run's forecasts of renewables, loads and day-ahead prices turned out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.resolution import clock
from gridhedge.client.store.schemas import DECILES
from gridhedge_shared.risk.scores import covered, fell_below, pinball_loss

_SHARES_OF_CASES = ["coverage", *DECILES.values()]
_LATEST_DAYS = 14


def forecast_scores(run: Digest) -> pd.DataFrame:
    """By group (a technology, or load) and horizon, over the periods forecast above zero.

    `coverage` is the share of actuals inside the 80% interval, and each decile's column is the
    share below it. The mean pinball `loss` and the `bias` are shares of the mean actual.
    """
    setup = run.setup
    groups = {unit.name: unit.technology for unit in setup.renewable_units}
    groups |= {load.name: "load" for load in setup.loads if load.bid_price is None}
    assets = [name for name in groups if name not in setup.real_time_assets]
    if not (assets and setup.stages.forecasting and setup.stages.real_time):
        return pd.DataFrame()
    output = run.by_product("availability", "unit", "mw", market="real_time")
    actuals = output.join(run.by_product("loads", "load", "mw", market="real_time"), how="outer")
    by_hour = actuals.groupby(actuals.index // setup.market.products_per_hour).transform("mean")

    def totals(forecasts: pd.DataFrame) -> pd.DataFrame:
        row = actuals.index.get_indexer(pd.Index(run.product_of(forecasts)))
        is_scored = (row >= 0) & forecasts["asset"].isin(assets) & (forecasts["p90_mw"] > 0)
        cases = forecasts[is_scored]
        at = row[is_scored], actuals.columns.get_indexer(pd.Index(cases["asset"]))
        actual = np.where(cases["horizon"] == "intraday", by_hour.values[at], actuals.values[at])
        quantiles = cases[list(DECILES.values())].to_numpy().T
        scores = {
            "cases": 1,
            "actual": actual,
            "coverage": covered(quantiles[0], quantiles[-1], actual),
            "loss": pinball_loss(np.array(list(DECILES)), quantiles, actual),
            "bias": cases["p50_mw"] - actual,
        } | dict(zip(DECILES.values(), fell_below(quantiles, actual), strict=True))
        keys = [cases["asset"].map(groups).rename("group"), cases["horizon"]]
        return pd.DataFrame(scores, index=cases.index).groupby(keys).sum().reset_index()

    sums = run.folder.read("forecasts", totals).groupby(["group", "horizon"]).sum()
    sums = sums[sums["actual"] > 0]
    shares = sums[_SHARES_OF_CASES].div(sums["cases"], axis=0)
    return shares.join(sums[["loss", "bias"]].div(sums["actual"], axis=0)).reset_index()


class PlaceScore(NamedTuple):
    """One place's forecasts. Errors are per MWh, and are NaN if there is nothing to compare."""

    place: str
    days: float
    days_learned: float
    mean_error: float
    naive_error: float
    """The mean absolute error of repeating the last day that had been published."""
    bias: float
    coverage: float | None
    """The share of prices inside the 80% interval."""
    latest: pd.DataFrame
    """The last days that have deciles: time, p10, p50, p90, and the lmp that came."""


def price_scores(run: Digest) -> Iterator[PlaceScore]:
    read, market = run.folder.read, run.setup.market
    if not run.setup.backtest:
        return
    if (outlook := read("price_outlook", where={"horizon": ["day_ahead"]})).empty:
        return
    rows = outlook.merge(read("prices", where={"market": ["day_ahead"]}))
    per_day = 24 * market.products_per_hour
    for place, own in rows.merge(read("price_forecasts"), how="left").groupby("bus", sort=False):
        error, banded = own["price"] - own["lmp"], own.dropna(subset="p10")
        inside = covered(*(banded[key].to_numpy(float) for key in ("p10", "p90", "lmp")))
        latest = banded.tail(_LATEST_DAYS * per_day)
        yield PlaceScore(
            place=str(place),
            days=len(own) / per_day,
            days_learned=(own["model"] == "learned").sum() / per_day,
            mean_error=error.abs().mean(),
            naive_error=own["lmp"].diff(per_day * market.lags.day_ahead).abs().mean(),
            bias=error.mean(),
            coverage=inside.mean() if len(banded) else None,
            latest=latest.assign(time=clock(latest["interval_start"], run.setup.time_zone)),
        )

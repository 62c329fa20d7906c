"""How a run's forecasts of renewables and loads turned out."""

import numpy as np
import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.store.schemas import DECILES
from gridhedge_shared.risk.scores import covered, fell_below, pinball_loss

_SHARES_OF_CASES = ["coverage", *DECILES.values()]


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

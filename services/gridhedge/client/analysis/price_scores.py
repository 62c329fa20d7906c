"""How a backtest's forecasts of day-ahead prices turned out."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.resolution import clock
from gridhedge_shared.risk.scores import covered

_LATEST_DAYS = 14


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

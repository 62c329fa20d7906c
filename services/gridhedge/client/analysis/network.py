"""What a run's redispatch moved and cost, and what its branches lost."""

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.markets import hours_per_row


def redispatch_by_asset(run: Digest) -> pd.DataFrame:
    """By asset, the most moved first: raised_mwh, lowered_mwh and what it was paid."""

    def totals(rows: pd.DataFrame) -> pd.DataFrame:
        mwh = rows["mw"] * hours_per_row(run, rows)
        parts = rows.assign(raised_mwh=mwh.clip(lower=0), lowered_mwh=-mwh.clip(upper=0))
        return parts.groupby("asset", as_index=False)[["raised_mwh", "lowered_mwh", "paid"]].sum()

    found = run.folder.read("redispatch", totals).groupby("asset").sum()
    order = (found["raised_mwh"] + found["lowered_mwh"]).sort_values(ascending=False, kind="stable")
    return found.loc[order.index]


def redispatch_by_limit(run: Digest) -> pd.DataFrame:
    """By branch and outage, the costliest first: hours, the most excess_mw, and cost."""
    rows = run.folder.read("relief").fillna({"outage": ""})
    rows["hours"] = 1 / run.setup.market.products_per_hour
    figures = {"hours": "sum", "excess_mw": "max", "cost": "sum"}
    found = rows.groupby(["branch", "outage"], as_index=False).agg(figures)
    return found.sort_values("cost", ascending=False, kind="stable")


def loss_prices(run: Digest) -> "pd.Series[float]":
    """By bus, the mean of the day-ahead price's part for losses."""

    def sums(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.groupby("bus")["loss"].agg(["sum", "count"]).reset_index()

    found = run.folder.read("prices", sums, ["bus", "loss"], {"market": ["day_ahead"]})
    totals = found.groupby("bus").sum()
    return totals["sum"] / totals["count"]

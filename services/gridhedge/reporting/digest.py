"""A run's tables, reduced to what the report shows. They are read a day at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from gridhedge.reporting.folder import RunFolder
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.calendar import INTERVALS_PER_HOUR

_FIVE_MINUTE_DAYS = 14
"""A longer run is drawn by the hour, which keeps its report small."""

_INTERVAL = ["market", "interval_start"]
_HOURS_PER_ROW = {"day_ahead": 1, "real_time": 1 / INTERVALS_PER_HOUR}


@dataclass(frozen=True)
class Digest:
    prices: pd.DataFrame
    """By market and interval: the mean, min and max over buses."""
    output: pd.DataFrame
    """By market, interval and technology: mw."""
    binding: pd.DataFrame
    """By market, interval and branch, where a limit binds: shadow_price, hours and rent."""
    violations: pd.DataFrame
    """By market, kind and bus: mwh, worst_mw and first."""
    accounts: pd.DataFrame
    """By account and charge: amount_cents."""
    contracts: pd.DataFrame
    """The contracts table, with mwh, exercised_mwh and penalty_avoided."""


def digest(folder: RunFolder, setup: Setup) -> Digest:
    def read(
        table: str, reduce: Callable[[pd.DataFrame], pd.DataFrame] = lambda x: x
    ) -> pd.DataFrame:
        parts = [reduce(pd.read_parquet(part)) for part in sorted(folder.table(table).iterdir())]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def coarsened(frame: pd.DataFrame, *keys: str) -> pd.DataFrame:
        if setup.days <= _FIVE_MINUTE_DAYS:
            return frame
        hourly = frame.assign(interval_start=frame["interval_start"].dt.floor("h"))
        return hourly.groupby([*_INTERVAL, *keys], as_index=False).mean()

    def price_range(prices: pd.DataFrame) -> pd.DataFrame:
        return coarsened(prices.groupby(_INTERVAL)["lmp"].agg(["mean", "min", "max"]).reset_index())

    def by_technology(dispatch: pd.DataFrame) -> pd.DataFrame:
        dispatch["technology"] = dispatch["unit"].map({u.name: u.technology for u in setup.units})
        totals = dispatch.groupby([*_INTERVAL, "technology"])[["mw"]].sum().reset_index()
        return coarsened(totals, "technology")

    return Digest(
        prices=read("prices", price_range),
        output=read("dispatch", by_technology),
        binding=read("flows", _binding),
        violations=_violations(read("violations")),
        accounts=_by_account(read("ledger", _by_account)),
        contracts=_with_exercises(read("contracts"), read("exercises")),
    )


def _binding(flows: pd.DataFrame) -> pd.DataFrame:
    binding = flows[flows["shadow_price"] > 0]
    hours = binding["market"].map(_HOURS_PER_ROW).astype(float)
    return binding.assign(hours=hours, rent=hours * binding["shadow_price"] * binding["limit_mw"])


def _violations(rows: pd.DataFrame) -> pd.DataFrame:
    rows["mwh"] = rows["mw"] * rows["market"].map(_HOURS_PER_ROW).astype(float)
    grouped = rows.groupby(["market", "kind", "bus"])
    totals = grouped.agg(
        mwh=("mwh", "sum"), worst_mw=("mw", "max"), first=("interval_start", "min")
    )
    return totals.reset_index().sort_values("mwh", ascending=False)


def _by_account(ledger: pd.DataFrame) -> pd.DataFrame:
    return ledger.groupby(["account", "charge"])[["amount_cents"]].sum().reset_index()


def _with_exercises(contracts: pd.DataFrame, exercises: pd.DataFrame) -> pd.DataFrame:
    used = exercises.set_index("contract").reindex(contracts["id"]).fillna(0)
    return contracts.assign(
        mwh=contracts["mw"] * (contracts["end"] - contracts["start"]).dt.total_seconds() / 3600,
        exercised_mwh=used["mwh"].to_numpy(),
        penalty_avoided=used["penalty_avoided_cents"].to_numpy() / 100,
    )

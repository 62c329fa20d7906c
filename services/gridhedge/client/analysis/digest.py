"""A run's tables, reduced to what the report shows. They are read some days at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from gridhedge.client.analysis.episodes import explain_episodes, hours_per_row
from gridhedge.client.reports.resolution import Resolution
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.hedge_kinds import CFDS
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import INTERVALS_PER_HOUR

_INTERVAL = ["market", "interval_start"]
_POSTED = ["interval_start", "account", "charge", "amount_cents"]


@dataclass(frozen=True)
class Digest:
    resolution: Resolution
    """Of `prices` and `output`."""
    prices: pd.DataFrame
    """By market and interval: the mean, min and max over buses."""
    output: pd.DataFrame
    """By market, interval and technology: mw."""
    binding: pd.DataFrame
    """The constraints table, with hours, rent, and a label for each branch and outage."""
    episodes: pd.DataFrame
    """Unbroken spells of shed load or surplus, largest first: see `explain_episodes`."""
    reserves: pd.DataFrame
    """By product and market: mean required_mw and price, and short_mwh."""
    zones: pd.DataFrame
    """By zone and market: the mean price."""
    ac_overloads: pd.DataFrame
    """By branch: hours, most_mva, most_dc_mw and rating_mva. Unsolved hours have no branch."""
    outage_hours: "pd.Series[float]"
    """By unit."""
    accounts: pd.DataFrame
    """By month, account and charge: amount_cents."""
    contracts: pd.DataFrame
    """The contracts, less the providers' side of auctions, with mwh, exercised_mwh and
    penalty_avoided, and for a CfD what its seller received."""
    refusals: pd.DataFrame
    equilibria: pd.DataFrame


def digest(folder: RunFolder, setup: Setup) -> Digest:
    read, resolution = folder.read, Resolution.of(setup)

    def price_range(prices: pd.DataFrame) -> pd.DataFrame:
        over_buses = prices.groupby(_INTERVAL)["lmp"].agg(["mean", "min", "max"]).reset_index()
        return resolution.means(over_buses, "market")

    def by_technology(dispatch: pd.DataFrame) -> pd.DataFrame:
        dispatch["technology"] = dispatch["unit"].map({u.name: u.technology for u in setup.units})
        totals = dispatch.groupby([*_INTERVAL, "technology"])[["mw"]].sum().reset_index()
        return resolution.means(totals, "market", "technology")

    def by_account(ledger: pd.DataFrame) -> pd.DataFrame:
        keys = [resolution.month(ledger["interval_start"]), ledger["account"], ledger["charge"]]
        return ledger.groupby(keys)[["amount_cents"]].sum().reset_index()

    return Digest(
        resolution=resolution,
        prices=read("prices", price_range),
        output=read("dispatch", by_technology),
        binding=_binding(read("constraints")),
        episodes=explain_episodes(read("violations"), folder, setup),
        reserves=_means(folder, "reserves", ["product", "market"], _with_shortage, ["short_mwh"]),
        zones=_means(folder, "zone_prices", ["zone", "market"]),
        ac_overloads=_ac_overloads(read("ac_overloads")),
        outage_hours=read("outages").groupby("unit")["out"].sum() / INTERVALS_PER_HOUR,
        accounts=read("ledger", by_account, _POSTED),
        contracts=_with_payments(
            _with_exercises(read("contracts"), read("exercises")), _cfd_postings(folder)
        ),
        refusals=read("refusals"),
        equilibria=read("equilibria"),
    )


def contract_hours(contracts: pd.DataFrame) -> "pd.Series[float]":
    """A call on a short product has minutes, a column that earlier releases lack."""
    minutes = contracts["minutes"].astype(float).fillna(0) if "minutes" in contracts else 0
    return contracts["hours"] + minutes / 60


def _binding(rows: pd.DataFrame) -> pd.DataFrame:
    hours = hours_per_row(rows)
    label = rows["branch"].where(
        rows["outage"].isna(), rows["branch"] + " on losing " + rows["outage"].fillna("")
    )
    return rows.assign(
        branch=label, hours=hours, rent=hours * rows["shadow_price"] * rows["limit_mw"]
    )


def _means(
    folder: RunFolder,
    table: str,
    keys: list[str],
    prepare: Callable[[pd.DataFrame], pd.DataFrame] = lambda rows: rows,
    summed: Sequence[str] = (),
) -> pd.DataFrame:
    """Each figure's mean over the run's intervals, or its total if it is to be `summed`."""

    def totals(rows: pd.DataFrame) -> pd.DataFrame:
        figures = prepare(rows).drop(columns="interval_start").assign(intervals=1)
        return figures.groupby(keys, as_index=False).sum()

    whole = folder.read(table, totals).groupby(keys).sum()
    averaged = whole.columns.difference([*summed, "intervals"])
    whole[averaged] = whole[averaged].div(whole["intervals"], axis=0)
    return whole.reset_index()


def _with_shortage(reserves: pd.DataFrame) -> pd.DataFrame:
    short_mw = (reserves["required_mw"] - reserves["held_mw"]).round(3)
    return reserves.assign(short_mwh=short_mw * hours_per_row(reserves))


def _ac_overloads(rows: pd.DataFrame) -> pd.DataFrame:
    grouped = rows.assign(dc_mw=rows["dc_mw"].abs()).fillna({"branch": ""}).groupby("branch")
    totals = grouped.agg(
        hours=("branch", "size"),
        most_mva=("ac_mva", "max"),
        most_dc_mw=("dc_mw", "max"),
        rating_mva=("rating_mva", "max"),
    )
    return totals.reset_index().sort_values("hours", ascending=False)


def _cfd_postings(folder: RunFolder) -> pd.DataFrame:
    keys = ["reference", "account"]
    return folder.read(
        "ledger",
        lambda postings: postings.groupby(keys).sum().reset_index(),
        [*keys, "amount_cents", "quantity_mwh"],
        where={"charge": CFDS.charges},
    )


def _with_payments(contracts: pd.DataFrame, postings: pd.DataFrame) -> pd.DataFrame:
    totals = postings.groupby(["reference", "account"]).sum()
    sellers = totals.reindex(pd.MultiIndex.from_frame(contracts[["id", "seller"]])).set_axis(
        contracts.index
    )
    is_stated = contracts["kind"].isin(CFDS.contracts)
    return contracts.assign(
        mwh=sellers["quantity_mwh"].fillna(0).where(is_stated, contracts["mwh"]),
        received=sellers["amount_cents"].fillna(0) / 100,
    )


def _with_exercises(contracts: pd.DataFrame, exercises: pd.DataFrame) -> pd.DataFrame:
    contracts = contracts[~contracts["buyer"].str.startswith(OPERATOR_PREFIX)]
    used = exercises.set_index("contract").reindex(contracts["id"]).fillna(0)
    return contracts.assign(
        mwh=contracts["mw"] * contract_hours(contracts),
        exercised_mwh=used["mwh"].to_numpy(),
        penalty_avoided=used["penalty_avoided_cents"].to_numpy() / 100,
    )

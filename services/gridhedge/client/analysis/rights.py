"""Congestion revenue rights: their funding, and each one's result."""

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge_contracts.results.hedge_kinds import CRRS
from gridhedge_contracts.results.ledger import CRR_ACCOUNT

_CHARGES = {
    "auction": ["crr_auction", "real_time_crr_purchase"],
    "claims": ["crr_payout", "real_time_crr_payout"],
    "cut": ["crr_shortfall"],
    "repaid": ["crr_true_up"],
}


def rights_held(run: Digest) -> pd.DataFrame:
    """The contracts table's rights, with mwh and the money of the auction, claims, cut, repaid."""
    rights = run.folder.read("contracts", where={"kind": list(CRRS.contracts)})
    for column, charges in _CHARGES.items() if len(rights) else ():
        paid = run.totals("ledger", ["reference"], ["amount_cents"], {"charge": charges})
        rights[column] = rights["id"].map(paid["amount_cents"]).fillna(0) / 100
    return rights.assign(mwh=rights["mw"] * rights["hours"])


def funding_by_period(run: Digest, rights: pd.DataFrame) -> pd.DataFrame:
    """Each contract period's rent and shortfall, beside what its day-ahead rights claimed."""
    rights, month = rights[rights["market"] == "day_ahead"], run.resolution.month
    if rights.empty:
        return rights
    funding, shortfalls = run.folder.read("crr_funding"), run.folder.read("crr_shortfalls")
    missing = shortfalls.groupby(month(shortfalls["interval_start"]))
    totals = rights.groupby(month(rights["start"]))[list(_CHARGES)].sum()
    totals["rent"] = funding.groupby(month(funding["interval_start"]))["rent"].sum()
    totals["shortfall"] = missing["shortfall_cents"].sum() / 100
    totals["short_hours"] = missing["interval_start"].nunique()
    return totals.fillna(0).reset_index()


def funding_over_time(run: Digest) -> pd.DataFrame:
    """By time: the congestion rent and the rights' claims, per hour."""
    return run.resolution.means(run.folder.read("crr_funding"))


def shortfall_causes(run: Digest) -> pd.DataFrame:
    """The limits that the rights oversold, by branch and outage, the costliest first."""
    rows = run.folder.read("crr_shortfalls").fillna({"outage": ""}).assign(hours=1)
    figures = {"hours": "sum", "limit_mw": "min", "rights_mw": "max", "shortfall_cents": "sum"}
    totals = rows.groupby(["branch", "outage"]).agg(figures).reset_index()
    return totals.sort_values("shortfall_cents", ascending=False)


def right_results(run: Digest, rights: pd.DataFrame) -> pd.DataFrame:
    """Each right over the whole run, the largest gains and losses first."""
    is_sold, name = rights["buyer"] == CRR_ACCOUNT, rights["id"].str.split("/", n=2).str[2]
    if run.setup.hedges.crr.bidders:
        # Bids for exposures are numbered afresh in each period.
        name = name.mask(name.str.fullmatch(r"exposure \d+"), "exposure")
    rows = rights.fillna({"period": "hourly"}).assign(
        name=name,
        holder=rights["buyer"].mask(is_sold, rights["seller"]),
        side=is_sold.map({True: "sold", False: "bought"}).mask(rights["premium"].isna(), "held"),
        expected=rights["expected_payout"] * rights["mwh"].mask(is_sold, -rights["mwh"]),
        profit=rights[list(_CHARGES)].sum(axis=1),
    )
    keys = ["name", "holder", "source", "sink", "kind", "period", "market", "side"]
    totals = rows.groupby(keys)[["mwh", "expected", *_CHARGES, "profit"]].sum().reset_index()
    return totals.sort_values(
        "profit", key=lambda x: x.abs().round(2), ascending=False, kind="stable"
    )

"""The report's account of congestion revenue rights: their funding, and each one's result."""

import re
from typing import Any

import pandas as pd

from gridhedge.client.reports.plotting import PALETTE, Figure, axis, figure
from gridhedge.client.reports.resolution import Resolution
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.hedge_kinds import CRRS
from gridhedge_contracts.results.ledger import CRR_ACCOUNT
from gridhedge_contracts.results.setup import Setup

_COLUMN_OF = {
    "crr_auction": "auction",
    "real_time_crr_purchase": "auction",
    "crr_payout": "claims",
    "real_time_crr_payout": "claims",
    "crr_shortfall": "cut",
    "crr_true_up": "repaid",
}
_AMOUNTS = list(dict.fromkeys(_COLUMN_OF.values()))


class RightsReport:
    def __init__(self, folder: RunFolder, setup: Setup) -> None:
        self._resolution, self._currency = Resolution.of(setup), setup.market.currency
        self._has_bidders = bool(setup.hedges.crr.bidders)
        self._funding, self._shortfalls = folder.read("crr_funding"), folder.read("crr_shortfalls")
        contracts = folder.read("contracts", where={"kind": list(CRRS.contracts)})
        amounts = folder.read("ledger", _by_right, where={"charge": CRRS.charges})
        self._rights = contracts.assign(mwh=contracts["mw"] * contracts["hours"]).join(
            amounts.groupby("reference").sum(), on="id"
        )
        self._rights[_AMOUNTS] = self._rights[_AMOUNTS].fillna(0) / 100

    def periods(self) -> list[Any]:
        """Each contract period's rent beside what its day-ahead rights claimed."""
        rights = self._rights[self._rights["market"] == "day_ahead"]
        if rights.empty:
            return []
        month = self._resolution.month
        by_month = self._funding.groupby(month(self._funding["interval_start"]))
        missing = self._shortfalls.groupby(month(self._shortfalls["interval_start"]))
        totals = rights.groupby(month(rights["start"]))[_AMOUNTS].sum()
        totals["rent"] = by_month["rent"].sum()
        totals["shortfall"] = missing["shortfall_cents"].sum() / 100
        totals["short_hours"] = missing["interval_start"].nunique()
        return list(totals.fillna(0).rename_axis("month").reset_index().itertuples())

    def causes(self) -> list[Any]:
        grouped = self._shortfalls.fillna({"outage": ""}).groupby(["branch", "outage"])
        totals = grouped.agg(
            hours=("interval_start", "size"),
            limit_mw=("limit_mw", "min"),
            rights_mw=("rights_mw", "max"),
            cents=("shortfall_cents", "sum"),
        )
        return list(totals.sort_values("cents", ascending=False).reset_index().itertuples())

    def results(self) -> list[Any]:
        """Each right over the whole run, the largest gains and losses first."""
        rights = self._rights.fillna({"period": "hourly"})
        sold = rights["buyer"] == CRR_ACCOUNT
        rights["holder"] = rights["buyer"].where(~sold, rights["seller"])
        rights["side"] = sold.map({True: "sold", False: "bought"}).mask(
            rights["premium"].isna(), "held"
        )
        rights["name"] = [self._name(id_) for id_ in rights["id"]]
        keys = ["name", "holder", "source", "sink", "kind", "period", "market", "side"]
        rights["expected"] = rights["expected_payout"] * rights["mwh"] * (1 - 2 * sold)
        totals = rights.groupby(keys)[["mwh", "expected", *_AMOUNTS]].sum()
        totals["profit"] = totals[_AMOUNTS].sum(axis=1)
        ranked = totals.sort_values("profit", key=abs, ascending=False, kind="stable")
        return list(ranked.reset_index().itertuples())

    def _name(self, right_id: str) -> str:
        """Bids for exposures are numbered afresh in each period, so their numbers are dropped."""
        name = right_id.split("/", 2)[2]
        return "exposure" if self._has_bidders and re.fullmatch(r"exposure \d+", name) else name

    def adequacy(self) -> Figure:
        funding = self._resolution.means(self._funding[["interval_start", "rent", "claims"]])
        shared = {"x": self._resolution.clock(funding["interval_start"]), "mode": "lines"}
        traces = [
            shared
            | {"y": funding[column].round(2).tolist(), "name": name, "fill": fill}
            | {"line": {"color": colour, "shape": "hv", "width": 1.5}}
            for column, name, colour, fill in (
                ("rent", "Congestion rent", PALETTE[7], "tozeroy"),
                ("claims", "Claimed by rights", PALETTE[4], "none"),
            )
            if funding["claims"].any()
        ]
        return figure(traces, yaxis=axis(f"{self._currency} an hour"), hovermode="x unified")


def _by_right(rows: pd.DataFrame) -> pd.DataFrame:
    cents = rows.groupby(["reference", rows["charge"].map(_COLUMN_OF)])["amount_cents"].sum()
    return pd.DataFrame(cents.unstack()).reindex(columns=_AMOUNTS).reset_index()

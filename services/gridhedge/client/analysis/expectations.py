"""What negotiated and auctioned hedges were expected to pay, beside what they paid."""

from typing import Any

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.hedge_kinds import CFDS, HEDGE_KINDS

_PAYOUTS = [
    charge for kind in HEDGE_KINDS for charge in kind.charges if charge not in kind.premiums
]
_AMOUNTS = ["price", "expected", "payout"]


def expected_and_paid(folder: RunFolder, run: Digest) -> tuple[list[Any], list[Any]]:
    """Per MWh: for each kind, and for each kind and buyer.

    A forward's price is its strike, and its payout the price that it met.
    """
    hedges = run.contracts.dropna(subset="expected_payout").set_index("id")
    is_forward = hedges["kind"].isin(CFDS.contracts)
    hedges = hedges[is_forward | hedges["premium"].notna()]
    if hedges.empty:
        return [], []

    def payouts(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[rows["account"] == rows["reference"].map(hedges["buyer"])]
        kind = rows["reference"].map(hedges["kind"]).rename("kind")
        return rows.groupby([kind, "account"])["amount_cents"].sum().reset_index()

    strikes = (hedges["strike_price"] * hedges["mwh"]).where(is_forward, 0)
    amounts = hedges.assign(
        price=strikes + hedges["premium"].fillna(0) * hedges["mwh"],
        expected=hedges["expected_payout"] * hedges["mwh"],
        payout=strikes + hedges["penalty_avoided"],
    )
    by_buyer = amounts.groupby(["kind", "buyer"])[["mwh", *_AMOUNTS]].sum()
    paid = folder.read("ledger", payouts, where={"charge": _PAYOUTS})
    cents = paid.groupby(["kind", "account"])["amount_cents"].sum()
    by_buyer["payout"] += cents.reindex(by_buyer.index, fill_value=0) / 100
    return _per_mwh(by_buyer.groupby("kind").sum()), _per_mwh(by_buyer)


def forward_strikes(folder: RunFolder, run: Digest) -> list[Any]:
    """Each forward's strike in parts, with the price that it met."""
    parts = folder.read("forward_strikes").rename(columns={"contract": "id"})
    forwards = run.contracts.merge(parts, on="id").query("mwh > 0")
    met = forwards["strike_price"] - forwards["received"] / forwards["mwh"]
    return list(forwards.assign(met=met).itertuples())


def virtual_results(folder: RunFolder) -> list[Any]:
    """By trader: MWh sold and bought day-ahead, and the profit."""

    def totals(ledger: pd.DataFrame) -> pd.DataFrame:
        rows = ledger[ledger["reference"].str.startswith("virtual/", na=False)]
        mwh = rows["quantity_mwh"].where(rows["charge"] == "day_ahead_energy", 0)
        figures = rows.assign(sold=mwh.clip(lower=0), bought=-mwh.clip(upper=0))
        return figures.groupby("account")[["sold", "bought", "amount_cents"]].sum().reset_index()

    return list(folder.read("ledger", totals).groupby("account", as_index=False).sum().itertuples())


def _per_mwh(totals: pd.DataFrame) -> list[Any]:
    totals = totals[totals["mwh"] > 0].copy()
    totals[_AMOUNTS] = totals[_AMOUNTS].div(totals["mwh"], axis=0)
    return list(totals.reset_index().itertuples())

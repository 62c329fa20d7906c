"""What the hedges moved at a run's own prices, and what they were expected to pay."""

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.hedge_kinds import CFDS, HEDGE_CHARGES, HEDGE_KINDS

_PAYOUTS = [x for kind in HEDGE_KINDS for x in kind.charges if x not in kind.premiums]


def by_kind(summary: Summary, run: Digest) -> pd.DataFrame:
    """Gains, as a table [participant, kind of hedge]. Rows and columns of zeros are left out."""
    results = summary.participants
    gains = {
        kind.label: [result.revenue_from(*kind.charges) for result in results.values()]
        for kind in HEDGE_KINDS
    }
    avoided = run.contracts.groupby("buyer")["penalty_avoided"].sum()
    gains["Penalties avoided"] = [round(avoided.get(name, 0), 2) for name in results]
    table = pd.DataFrame(gains, index=list(results))
    return table.loc[table.any(axis=1), table.any()]


def by_month(participants: list[str], run: Digest) -> pd.DataFrame:
    """Gains from all hedges, with penalties avoided, as a table [participant, month posted]."""
    month = run.resolution.month

    def posted(ledger: pd.DataFrame) -> pd.DataFrame:
        cents = ledger.groupby(["account", month(ledger["interval_start"])])["amount_cents"].sum()
        return cents.reset_index()

    columns = ["interval_start", "account", "amount_cents"]
    rows = run.folder.read("ledger", posted, columns, {"charge": HEDGE_CHARGES})
    paid = rows.groupby(["account", "month"])["amount_cents"].sum() / 100
    avoided = run.contracts.groupby(["buyer", month(run.contracts["start"])])["penalty_avoided"]
    gains = paid.add(avoided.sum().rename_axis(paid.index.names), fill_value=0).round(2)
    months = sorted(run.earnings["month"].unique())
    return gains.unstack(fill_value=0).reindex(participants, columns=months, fill_value=0)


def contract_totals(run: Digest) -> pd.DataFrame:
    """By kind of contract: number, mwh, premiums, how many were exercised, and exercised_mwh."""
    rows = run.contracts.assign(number=1)
    rows["premiums"], rows["exercised"] = rows["mwh"] * rows["premium"], rows["exercised_mwh"] > 0
    figures = ["number", "mwh", "premiums", "exercised", "exercised_mwh"]
    return rows.groupby("kind")[figures].sum().reset_index()


def expected_and_paid(run: Digest) -> list[pd.DataFrame]:
    """The price, expected payout and payout per MWh of the negotiated and auctioned hedges.

    The first table is by kind, and the second by kind and buyer. There are none without such
    hedges. A forward's price is its strike, and its payout the price that it met.
    """
    hedges = run.contracts.dropna(subset="expected_payout").set_index(["id", "buyer"])
    hedges = hedges[hedges["kind"].isin(CFDS.contracts) | hedges["premium"].notna()]
    if hedges.empty:
        return []
    paid = run.totals("ledger", ["reference", "account"], ["amount_cents"], {"charge": _PAYOUTS})
    payouts = paid["amount_cents"].reindex(hedges.index, fill_value=0) / 100
    strikes = (hedges["strike_price"] * hedges["mwh"]).where(hedges["kind"].isin(CFDS.contracts), 0)
    amounts = {
        "price": strikes + hedges["premium"].fillna(0) * hedges["mwh"],
        "expected": hedges["expected_payout"] * hedges["mwh"],
        "payout": strikes + hedges["penalty_avoided"] + payouts,
    }

    def per_mwh(*keys: str) -> pd.DataFrame:
        totals = hedges.assign(**amounts).groupby(list(keys))[["mwh", *amounts]].sum()
        totals = totals[totals["mwh"] > 0]
        return totals.assign(**{key: totals[key] / totals["mwh"] for key in amounts}).reset_index()

    return [per_mwh("kind"), per_mwh("kind", "buyer")]


def virtual_results(run: Digest) -> pd.DataFrame:
    """By trader's account: MWh sold and bought day-ahead, and the profit in amount_cents."""

    def totals(ledger: pd.DataFrame) -> pd.DataFrame:
        rows = ledger[ledger["reference"].str.startswith("virtual/", na=False)]
        mwh = rows["quantity_mwh"].where(rows["charge"] == "day_ahead_energy", 0)
        figures = rows.assign(sold=mwh.clip(lower=0), bought=-mwh.clip(upper=0))
        return figures.groupby("account")[["sold", "bought", "amount_cents"]].sum().reset_index()

    return run.folder.read("ledger", totals).groupby("account", as_index=False).sum()

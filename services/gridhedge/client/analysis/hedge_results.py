"""What the hedges moved at a run's own prices: by kind of hedge, and by month."""

from collections.abc import Sequence

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.revenue import Columns
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.hedge_kinds import HEDGE_CHARGES, HEDGE_KINDS


def by_kind(summary: Summary, run: Digest) -> Columns:
    """For the participants that had any."""
    avoided = run.contracts.groupby("buyer")["penalty_avoided"].sum()
    results = summary.participants
    amounts = {
        kind.label: [result.revenue_from(*kind.charges) for result in results.values()]
        for kind in HEDGE_KINDS
    }
    amounts["Penalties avoided"] = [round(float(avoided.get(name, 0)), 2) for name in results]
    involved = [any(row) for row in zip(*amounts.values(), strict=True)]
    return Columns(
        [name for name, kept in zip(results, involved, strict=True) if kept],
        {
            source: [amount for amount, kept in zip(column, involved, strict=True) if kept]
            for source, column in amounts.items()
            if any(column)
        },
    )


def by_month(participants: Sequence[str], run: Digest) -> Columns:
    """All kinds together, with the penalties that they avoided."""
    postings = run.accounts[run.accounts["charge"].isin(HEDGE_CHARGES)]
    cents = postings.groupby(["month", "account"])["amount_cents"].sum().to_dict()
    held = run.contracts.groupby([run.resolution.month(run.contracts["start"]), "buyer"])
    avoided = held["penalty_avoided"].sum().to_dict()
    return Columns(
        participants,
        {
            month: [
                round(cents.get((month, name), 0) / 100 + avoided.get((month, name), 0), 2)
                for name in participants
            ]
            for month in sorted(set(run.accounts["month"]))
        },
    )

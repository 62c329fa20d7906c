"""The ledger's charges, grouped into the sources of revenue that reports show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.hedge_kinds import HEDGE_KINDS
from gridhedge_contracts.results.ledger import Allocation, Charge

SOURCES: Mapping[str, tuple[Charge, ...]] = {
    "Day-ahead": ("day_ahead_energy",),
    "Real time": ("real_time_energy",),
    "Reserves": ("day_ahead_reserve", "real_time_reserve"),
    "Penalties": ("imbalance_penalty", "straying_penalty"),
    "Make-whole": ("make_whole", "real_time_make_whole"),
    "Redispatch": ("redispatch",),
    "Loss factors": ("loss_factor",),
    "Certificates": ("certificates",),
    "Tax credits": ("tax_credit",),
    **{kind.label: kind.charges for kind in HEDGE_KINDS},
    "Allocations": get_args(Allocation),
}


@dataclass(frozen=True)
class RevenueBySource:
    """Amounts of money: a column for each source, and a row for each participant."""

    participants: Sequence[str]
    amounts: dict[str, list[float]]

    def totals(self) -> list[float]:
        return [round(sum(row), 2) for row in zip(*self.amounts.values(), strict=True)]


def revenue_by_source(summary: Summary) -> RevenueBySource:
    results = summary.participants.values()
    amounts = {x: [one.revenue_from(*charges) for one in results] for x, charges in SOURCES.items()}
    earned = {source: column for source, column in amounts.items() if any(column)}
    return RevenueBySource(list(summary.participants), earned)

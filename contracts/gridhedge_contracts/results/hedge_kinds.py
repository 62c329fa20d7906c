"""Each kind of hedge, described once. Reports, statements and comparisons read it from here."""

from collections.abc import Mapping
from typing import NamedTuple

from gridhedge_contracts.results.ledger import Charge
from gridhedge_contracts.scenario.hedges import HedgeStage


class HedgeKind(NamedTuple):
    label: str
    stage: HedgeStage
    """The switch that turns it off."""
    contracts: Mapping[str, str]
    """Its kinds of row in the contracts table, each with its label."""
    charges: tuple[Charge, ...]
    """Every charge of the ledger that it causes."""
    premiums: tuple[Charge, ...] = ()
    """Those of them that are paid whatever the prices turn out to be."""
    for_whole_period: tuple[Charge, ...] = ()
    """Those that are posted on one day for a whole contract period."""


_STATED = {"cfd": "CfDs", "revenue_contract": "Revenue contracts", "spread_swap": "Spread swaps"}
CFDS = HedgeKind("CfDs", "cfds", _STATED, ("cfd", "certificate_transfer"))
"""Stated contracts of every kind, and negotiated forwards."""

CRRS = HedgeKind(
    "CRRs",
    "crr",
    {"crr_obligation": "CRR obligations", "crr_option": "CRR options"},
    charges=(
        "crr_auction",
        "crr_payout",
        "crr_shortfall",
        "crr_true_up",
        "real_time_crr_purchase",
        "real_time_crr_payout",
    ),
    premiums=("crr_auction", "real_time_crr_purchase"),
    for_whole_period=("crr_auction", "crr_true_up"),
)

CALLS = HedgeKind(
    "Calls",
    "calls",
    {"call": "Calls", "put": "Puts"},
    charges=(
        "call_premium",
        "call_exercise",
        "call_delivery",
        "put_premium",
        "put_exercise",
        "put_delivery",
    ),
    premiums=("call_premium", "put_premium"),
)

RESERVE_OPTIONS = HedgeKind(
    "Reserve options",
    "reserve_options",
    {"reserve_call": "Reserve calls", "reserve_put": "Reserve puts"},
    charges=("option_premium", "option_exercise", "option_delivery"),
    premiums=("option_premium",),
)

HEDGE_KINDS = (CFDS, CRRS, CALLS, RESERVE_OPTIONS)

HEDGE_CHARGES = tuple(charge for kind in HEDGE_KINDS for charge in kind.charges)

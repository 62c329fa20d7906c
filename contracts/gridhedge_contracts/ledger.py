"""Double-entry bookkeeping in whole cents."""

from typing import Literal, Self

from pydantic import AwareDatetime, model_validator

from gridhedge_contracts.base import Model

OPERATOR_PREFIX = "operator:"
CONGESTION_ACCOUNT = "operator:congestion"
BALANCING_ACCOUNT = "operator:balancing"
PENALTY_ACCOUNT = "operator:penalties"
UPLIFT_ACCOUNT = "operator:uplift"
RESERVE_ACCOUNT = "operator:reserves"
CRR_ACCOUNT = "operator:crr"
CRR_BALANCING_ACCOUNT = "operator:crr_balancing"
OPTION_ACCOUNT = "operator:options"

REST_OF_MARKET = "Rest of market"
"""In a backtest, the other side of every trade with the operator."""

Charge = Literal[
    "day_ahead_energy",
    "real_time_energy",
    "imbalance_penalty",
    "straying_penalty",
    "day_ahead_reserve",
    "real_time_reserve",
    "make_whole",
    "real_time_make_whole",
    "cfd",
    "call_premium",
    "call_exercise",
    "call_delivery",
    "put_premium",
    "put_exercise",
    "put_delivery",
    "option_premium",
    "option_exercise",
    "option_delivery",
    "crr_auction",
    "crr_payout",
    "crr_shortfall",
    "crr_balancing",
    "crr_true_up",
    "real_time_crr_purchase",
    "real_time_crr_payout",
    "penalty_refund",
    "balancing_allocation",
    "reserve_allocation",
    "option_allocation",
    "uplift_allocation",
    "congestion_refund",
    "crr_auction_refund",
    "outside_market",
]


class Posting(Model):
    """One side of a transaction."""

    account: str
    amount_cents: int
    """Positive when the account receives it."""
    reference: str | None = None
    """The asset or contract concerned."""
    quantity_mwh: float | None = None
    """Positive when sold. A lump sum has none."""
    price: float | None = None
    """Per MWh, weighted over the hour's intervals. Times the quantity, it gives the amount."""


class Transaction(Model):
    """Postings that sum to zero."""

    id: str
    interval_start: AwareDatetime
    charge: Charge
    postings: tuple[Posting, ...]

    @model_validator(mode="after")
    def _balances(self) -> Self:
        total = sum([posting.amount_cents for posting in self.postings])
        if total:
            raise ValueError(f"transaction {self.id} is out of balance by {total} cents")
        return self

"""Double-entry bookkeeping in whole cents, and the payments that wait to be posted."""

from collections.abc import Mapping
from datetime import date
from itertools import accumulate, compress
from typing import Literal, Self

from pydantic import AwareDatetime, model_validator

from gridhedge_contracts.base import Cents, Counts, Model, Profile
from gridhedge_contracts.scenario.stated import Reading

OPERATOR_PREFIX = "operator:"
CONGESTION_ACCOUNT = "operator:congestion"
BALANCING_ACCOUNT = "operator:balancing"
PENALTY_ACCOUNT = "operator:penalties"
UPLIFT_ACCOUNT = "operator:uplift"
RESERVE_ACCOUNT = "operator:reserves"
CRR_ACCOUNT = "operator:crr"
CRR_BALANCING_ACCOUNT = "operator:crr_balancing"
OPTION_ACCOUNT = "operator:options"
REDISPATCH_ACCOUNT = "operator:redispatch"
LOSS_ACCOUNT = "operator:losses"

REST_OF_MARKET = "Rest of market"
"""It pays for certificates and tax credits. In a backtest, it is also the other side of every
trade with the operator."""

Allocation = Literal[
    "penalty_refund",
    "balancing_allocation",
    "reserve_allocation",
    "option_allocation",
    "uplift_allocation",
    "redispatch_allocation",
    "loss_refund",
    "congestion_refund",
    "crr_auction_refund",
    "outside_market",
]
Charge = Literal[
    "day_ahead_energy",
    "real_time_energy",
    "imbalance_penalty",
    "straying_penalty",
    "day_ahead_reserve",
    "real_time_reserve",
    "make_whole",
    "real_time_make_whole",
    "redispatch",
    "loss_surplus",
    "loss_factor",
    "certificates",
    "tax_credit",
    "cfd",
    "certificate_transfer",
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
    Allocation,
]

MARKET_CHARGES: tuple[Charge, ...] = (
    *("day_ahead_energy", "real_time_energy", "imbalance_penalty", "straying_penalty"),
    *("make_whole", "real_time_make_whole", "redispatch", "loss_factor"),
)
RESERVE_CHARGES: tuple[Charge, ...] = ("day_ahead_reserve", "real_time_reserve")
"""With those above, they are what a unit earns in the markets. Their reference is PRODUCT/UNIT."""
SUPPORT_CHARGES: Mapping[Charge, str] = {
    "certificates": "certificate_price",
    "tax_credit": "tax_credit",
}
"""What is paid from outside the market, each with the unit's key that prices it."""


class Ledger(Model):
    """Transactions in columns, in the order of their hours. The postings of each sum to zero."""

    texts: tuple[str | None, ...]
    """Charges, accounts and references are given by their places here."""
    hour: Counts
    """By transaction, as are the next two. It counts from the start of the message's first day."""
    charge: Counts
    size: Counts
    """How many postings it has. The columns below are by posting."""
    account: Counts
    reference: Counts
    """The asset or contract concerned."""
    cents: Cents
    """Positive when the account receives it."""
    mwh: Profile
    """Positive when sold. A lump sum has zero."""
    price: Profile
    """Per MWh, weighted over the hour's intervals. Times the quantity, it gives the amount."""

    @model_validator(mode="after")
    def _balances(self) -> Self:
        running_cents = list(accumulate(self.cents, initial=0))
        sums = list(map(running_cents.__getitem__, accumulate(self.size)))
        for at in compress(range(len(sums)), sums):
            which = f"{self.texts[self.charge[at]]} in hour {self.hour[at]}"
            raise ValueError(f"the transaction of {which} is out of balance by {sums[at]} cents")
        return self


class Exercise(Model):
    """The use made of one call or reserve option."""

    contract: str
    mwh: float
    penalty_avoided_cents: int


class LatePayment(Model):
    """A payment for an earlier day, which waited for a month's mean or the end of a spell."""

    day: date
    """When it was posted."""
    contract: str
    buyer: str
    seller: str
    delivery_day: date
    mwh: float
    amount_cents: int
    """To the seller."""


class ParticipantTotals(Model):
    """One participant's results since the run began."""

    generation_mwh: float = 0
    consumption_mwh: float = 0
    production_cost: float = 0
    emissions_t: float = 0
    amount_cents: Mapping[Charge, int] = {}


class FuelUse(Model):
    """What a unit burnt and emitted on a day, starts included, and that day's prices."""

    day: date
    unit: str
    fuel: str
    burnt: float
    fuel_price: float
    emissions_t: float
    carbon_price: float


class WaitingVolume(Model):
    """Some of a day's payment, which lacks only the mean price p.

    It comes to mwh × (clip(p, floor, cap) − p + premium) + fixed.
    """

    day: date
    mwh: float
    floor: float | None
    cap: float | None
    premium: float
    fixed: float


class Waiting(Model):
    """One contract's payments that are not posted yet."""

    unsure_from: AwareDatetime
    """The first hour whose volume may still change."""
    volumes: tuple[WaitingVolume, ...] = ()
    """Those before it that wait for a mean. A year's readings would be too many to carry."""
    sums: Mapping[date, tuple[float, float, float, float]] = {}
    """The `PriceSums` of the latest two months or years, by their first days."""


class Unsettled(Model):
    first_day: date
    readings: tuple[tuple[Reading, Profile], ...]
    """From the start of `first_day`, as far back as a spell of negative prices can matter."""
    contracts: Mapping[str, Waiting]

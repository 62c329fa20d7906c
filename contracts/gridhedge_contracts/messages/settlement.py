"""The posting of the ledger."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import ContractSeries, Ref
from gridhedge_contracts.results.ledger import (
    Exercise,
    LatePayment,
    Transactions,
)
from gridhedge_contracts.results.unsettled import Unsettled

Residual = Literal["loads", "rest_of_market"]
"""Who bears what is left in the operator's accounts. Only loads pay for make-whole payments."""


class SettleDay(DayCommand):
    """Post a day's transactions."""

    service = "settlement"
    kind: Literal["settle_day"] = "settle_day"
    offers: Ref
    day_ahead: Ref
    hours: tuple[Ref, ...]
    forwards: Ref | None
    calls: Ref | None
    reserve_options: tuple[Ref, ...]
    rights: Ref | None
    payouts: Ref | None
    previous: Ref | None
    """The settlement of the day before, within the same contract period."""
    closes_period: bool
    residual_to: Residual = "loads"
    contract_series: Ref | None = None
    unsettled: Ref | None = None
    """The settlement of the day before, in whichever period, if payments can wait."""


class DaySettled(Event, Daily):
    """A day of the ledger."""

    reads_back_as_built = True
    kind: Literal["day_settled"] = "day_settled"
    transactions: Transactions
    exercises: tuple[Exercise, ...]
    operator_cents: Mapping[str, int]
    """The operator's balances at the day's end. All are zero when a contract period closes."""
    consumption_mwh: Mapping[str, float]
    """Each participant's metered load since the contract period began."""
    unpaid_cents: Mapping[str, int] = {}
    """What has been withheld from each right since then, and not repaid."""
    contract_series: ContractSeries | None = None
    late_payments: tuple[LatePayment, ...] = ()
    """Those of the transactions that are for earlier days."""
    unsettled: Unsettled | None = None
    month_price: Mapping[str, float] = {}
    """By contract, the month's mean price so far."""

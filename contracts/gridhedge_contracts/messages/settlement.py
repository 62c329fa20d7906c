"""The posting of the ledger."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import ContractSeries, Ref
from gridhedge_contracts.results.ledger import Exercise, LatePayment, Ledger, Unsettled


class SettleDay(DayCommand):
    """Post the days' transactions."""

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
    contract_series: Ref | None
    previous: Ref | None
    """The settlement before, which holds the operator's balances and the payments that wait."""
    closes_period: bool


class DaySettled(Event, Daily):
    """Some days of the ledger."""

    kind: Literal["day_settled"] = "day_settled"
    ledger: Ledger
    exercises: tuple[Exercise, ...]
    operator_cents: Mapping[str, int]
    """The operator's balances at the end. All are zero when a contract period closes."""
    consumption_mwh: Mapping[str, float]
    """Each participant's metered load since the contract period began."""
    unpaid_cents: Mapping[str, int] = {}
    """What has been withheld from each right since then, and not repaid."""
    contract_series: ContractSeries | None = None
    late_payments: tuple[LatePayment, ...] = ()
    """Those of the transactions that are for earlier days."""
    unsettled: Unsettled | None = None
    mean_price: Mapping[str, float] = {}
    """By contract, the mean price of its month or year so far."""
    so_far: Mapping[str, tuple[int, float, float]] = {}
    """By revenue contract: the number of its period, and the years and the revenue in it so far."""

"""Emptying the operator's accounts."""

from collections.abc import Mapping

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge_contracts.results import ledger
from gridhedge_shared.time.grid import TimeGrid

_NETWORK_ACCOUNTS: dict[ledger.Charge, str] = {
    "redispatch_allocation": ledger.REDISPATCH_ACCOUNT,
    "loss_refund": ledger.LOSS_ACCOUNT,
}


def allocate_to_loads(
    journal: Journal, day: Metered, period_mwh: Mapping[str, float] | None
) -> None:
    """On a grid, whatever the operator has collected or paid out falls to the loads, by energy.

    `period_mwh` is given on the day that closes a contract period.
    """
    last_hour = journal.hours - 1
    hourly_mwh = {hour: day.consumption_mwh(slice(hour, hour + 1)) for hour in range(journal.hours)}
    journal.empty("penalty_refund", ledger.PENALTY_ACCOUNT, hourly_mwh)
    journal.empty("balancing_allocation", ledger.BALANCING_ACCOUNT, hourly_mwh)
    journal.empty("reserve_allocation", ledger.RESERVE_ACCOUNT, hourly_mwh)
    journal.empty("option_allocation", ledger.OPTION_ACCOUNT, hourly_mwh)
    for charge, account in _NETWORK_ACCOUNTS.items():
        if account in journal.operator_cents():
            journal.empty(charge, account, hourly_mwh)
    journal.empty("uplift_allocation", ledger.UPLIFT_ACCOUNT, {last_hour: day.consumption_mwh()})
    if period_mwh is not None:
        for account in (ledger.CONGESTION_ACCOUNT, ledger.CRR_BALANCING_ACCOUNT):
            journal.empty("congestion_refund", account, {last_hour: period_mwh})
        journal.empty("crr_auction_refund", ledger.CRR_ACCOUNT, {last_hour: period_mwh})


def pass_to_rest_of_market(journal: Journal, hours: TimeGrid) -> None:
    """In a backtest, the rest of the market takes all at each day's end."""
    last_hours = [at.stop - 1 for _, at in hours.days()]
    for account in journal.operator_cents():
        journal.sweep("outside_market", account, ledger.REST_OF_MARKET, last_hours)

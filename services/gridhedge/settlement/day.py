"""Settling a day, and emptying the operator's accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gridhedge.settlement import rights
from gridhedge.settlement.energy import penalise_straying, settle_energy, settle_reserves
from gridhedge.settlement.imbalance import charge_impact, settle_imbalances
from gridhedge.settlement.journal import Journal
from gridhedge.settlement.make_whole import make_whole
from gridhedge.settlement.options import Holding, assignments, settle_options
from gridhedge.settlement.positions import MeteredDay
from gridhedge.settlement.stated import StatedBook
from gridhedge_contracts.messages.crr import RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed, ForwardsAgreed
from gridhedge_contracts.messages.inputs import ContractSeries
from gridhedge_contracts.messages.option_pricing import ReserveOptionsTraded
from gridhedge_contracts.messages.settlement import DaySettled, Residual
from gridhedge_contracts.results import ledger
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.unsettled import Unsettled
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.grid.network import network_of


@dataclass(frozen=True)
class HedgeBook:
    """The hedges that bear on a day. Each is None when its stage is off."""

    forwards: ForwardsAgreed | None
    calls: CallsAgreed | None
    rights: RightsAwarded | None
    payouts: RightsPaid | None
    reserve_options: Sequence[ReserveOptionsTraded] = ()
    series: ContractSeries | None = None
    unsettled: Unsettled | None = None

    def holdings(self) -> list[Holding]:
        calls = [Holding(call.hour, call) for call in self.calls.calls] if self.calls else []
        return calls + [Holding(h.hour, one) for h in self.reserve_options for one in h.options]


def settle_day(
    setup: Setup,
    cleared: DayAheadCleared,
    day: MeteredDay,
    book: HedgeBook,
    previous: DaySettled | None,
    closes_period: bool,
    residual_to: Residual,
) -> DaySettled:
    journal = Journal(
        cleared.day, cleared.schedule.start, previous.operator_cents if previous else {}
    )
    settle_energy(journal, day)
    settle_reserves(journal, day)
    loads_pay = residual_to == "loads"
    if loads_pay:
        penalise_straying(journal, day, setup.market.straying)
        make_whole(journal, day)
    uses = settle_imbalances(journal, day, setup.market.imbalance, holdings := book.holdings())
    if setup.impact_per_mw:
        charge_impact(journal, day, setup)
    island = dict(zip(setup.grid.buses, network_of(setup.grid).island.tolist(), strict=True))
    exercises = settle_options(journal, day, [*uses, *assignments(holdings, uses, island)])
    in_force = book.forwards.contracts(setup) if book.forwards else []
    stated = StatedBook(journal, setup, cleared.day, day, book.series).settle(
        in_force, book.unsettled
    )
    rights.settle_real_time_rights(journal, day, cleared)
    last_hour, unpaid_cents = day.hours - 1, {}
    if book.rights and book.payouts:
        if book.rights.day == cleared.day:
            rights.settle_auction(journal, book.rights)
        rights.settle_payouts(journal, book.rights, book.payouts, balancing=loads_pay)
        unpaid_cents = rights.unpaid_after(previous.unpaid_cents if previous else {}, book.payouts)
        if closes_period:
            unpaid_cents = rights.true_up(
                journal, last_hour, setup.hedges.crr, book.rights, unpaid_cents
            )

    earlier_mwh = previous.consumption_mwh if previous else {}
    period_mwh = {
        name: round(earlier_mwh.get(name, 0) + mwh, DECIMALS)
        for name, mwh in day.consumption_mwh().items()
    }
    if loads_pay:
        _allocate_to_loads(journal, day, period_mwh if closes_period else None)
    else:
        for account in journal.operator_cents():
            journal.sweep(last_hour, "outside_market", account, ledger.REST_OF_MARKET)

    return DaySettled(
        run=cleared.run,
        day=cleared.day,
        transactions=journal.transactions(),
        exercises=tuple(exercises),
        operator_cents=journal.operator_cents(),
        consumption_mwh=period_mwh,
        unpaid_cents=unpaid_cents,
        contract_series=book.series,
        late_payments=tuple(stated.late_payments),
        unsettled=stated.unsettled,
        month_price=stated.month_price,
    )


def _allocate_to_loads(
    journal: Journal, day: MeteredDay, period_mwh: Mapping[str, float] | None
) -> None:
    """Whatever the operator has collected or paid out falls to the loads, by metered energy."""
    last_hour = day.hours - 1
    for hour in range(day.hours):
        hour_mwh = day.consumption_mwh(hour)
        journal.empty(hour, "penalty_refund", ledger.PENALTY_ACCOUNT, hour_mwh)
        journal.empty(hour, "balancing_allocation", ledger.BALANCING_ACCOUNT, hour_mwh)
        journal.empty(hour, "reserve_allocation", ledger.RESERVE_ACCOUNT, hour_mwh)
        journal.empty(hour, "option_allocation", ledger.OPTION_ACCOUNT, hour_mwh)
    journal.empty(last_hour, "uplift_allocation", ledger.UPLIFT_ACCOUNT, day.consumption_mwh())
    if period_mwh is not None:
        for account in (ledger.CONGESTION_ACCOUNT, ledger.CRR_BALANCING_ACCOUNT):
            journal.empty(last_hour, "congestion_refund", account, period_mwh)
        journal.empty(last_hour, "crr_auction_refund", ledger.CRR_ACCOUNT, period_mwh)

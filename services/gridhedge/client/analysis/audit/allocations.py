"""Emptying the operator's accounts: to the loads, or in a backtest to the rest of the market."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import timedelta

from gridhedge.client.analysis.audit.days import STEPS, AuditedDays
from gridhedge.client.analysis.audit.dues import Dues, Line, shares_of
from gridhedge.client.analysis.audit.rights import Rights
from gridhedge_contracts.results import ledger

_HOURLY = {
    ledger.PENALTY_ACCOUNT: "penalty_refund",
    ledger.BALANCING_ACCOUNT: "balancing_allocation",
    ledger.RESERVE_ACCOUNT: "reserve_allocation",
    ledger.OPTION_ACCOUNT: "option_allocation",
    ledger.REDISPATCH_ACCOUNT: "redispatch_allocation",
    ledger.LOSS_ACCOUNT: "loss_refund",
}
_AT_THE_PERIODS_END = {
    ledger.CONGESTION_ACCOUNT: "congestion_refund",
    ledger.CRR_BALANCING_ACCOUNT: "congestion_refund",
    ledger.CRR_ACCOUNT: "crr_auction_refund",
}


class Operator:
    """The operator's balances, carried from day to day, within a contract period."""

    def __init__(self, rights: Rights) -> None:
        self._rights, self._cents = rights, Counter[str]()
        self._period_mwh = defaultdict[str, float](float)

    def empty_accounts(self, dues: Dues, days: AuditedDays) -> None:
        setup, has_rights = days.setup, len(days.table("crr_funding")) > 0
        for day, hours in zip(days.dates, days.day_hours, strict=True):
            if setup.backtest:
                self._sweep_out(dues, hours)
                continue
            for hour in hours:
                if has_rights:
                    line = Line(hour, "crr_balancing", ledger.CRR_BALANCING_ACCOUNT)
                    rent = self._balance(dues, ledger.CONGESTION_ACCOUNT, hour)
                    dues.pay(line, rent, through=ledger.CONGESTION_ACCOUNT)
                mwh = _consumed_mwh(days, range(hour, hour + 1))
                for account, charge in _HOURLY.items():
                    self._share_out(dues, Line(hour, charge, account), mwh)
            mwh = _consumed_mwh(days, hours)
            self._share_out(dues, Line(hours[-1], "uplift_allocation", ledger.UPLIFT_ACCOUNT), mwh)
            for name, own_mwh in mwh.items():
                self._period_mwh[name] = round(self._period_mwh[name] + own_mwh, 6)
            if day == setup.last_day or (day + timedelta(days=1)).day == 1:
                self._close_period(dues, days, hours[-1])
        for account in _operators(dues):
            self._balance(dues, account, days.hours)

    def _sweep_out(self, dues: Dues, hours: range) -> None:
        for account in _operators(dues):
            line = Line(hours[-1], "outside_market", ledger.REST_OF_MARKET)
            dues.pay(line, self._balance(dues, account, hours[-1]), through=account)

    def _close_period(self, dues: Dues, days: AuditedDays, hour: int) -> None:
        unpaid, funds = self._rights.unpaid_cents, [ledger.CRR_BALANCING_ACCOUNT]
        if days.setup.hedges.crr.auction_revenue == "shortfalls_first":
            funds.append(ledger.CRR_ACCOUNT)
        for account in funds:
            spare_cents = max(self._balance(dues, account, hour), 0)
            repaid = shares_of(min(spare_cents, unpaid.total()), unpaid)
            for right, cents in repaid.items():
                line = Line(hour, "crr_true_up", self._rights.holders[right], right)
                dues.pay(line, cents, through=account)
            unpaid.subtract(repaid)
        for account, charge in _AT_THE_PERIODS_END.items():
            self._share_out(dues, Line(hour, charge, account), self._period_mwh)
        for account in _operators(dues):
            self._balance(dues, account, hour)
        for carried in (unpaid, self._period_mwh, self._cents):
            carried.clear()

    def _share_out(self, dues: Dues, line: Line, mwh: Mapping[str, float]) -> None:
        for name, cents in shares_of(self._balance(dues, line.account, line.hour), mwh).items():
            if cents:
                dues.pay(line._replace(account=name), cents, -mwh[name], through=line.account)

    def _balance(self, dues: Dues, account: str, hour: int) -> int:
        """An account's cents at an hour's end. The moves up to then are taken out of `dues`."""
        moves = dues.moves[account]
        self._cents[account] += sum(moves.pop(at) for at in list(moves) if at <= hour)
        return self._cents[account]


def _operators(dues: Dues) -> list[str]:
    return [account for account in dues.moves if account.startswith(ledger.OPERATOR_PREFIX)]


def _consumed_mwh(days: AuditedDays, hours: range) -> dict[str, float]:
    mwh = defaultdict[str, float](float)
    for load in days.setup.loads:
        own_mw = days.metered_mw[load.name][hours.start : hours.stop]
        mwh[days.setup.owners[load.name]] -= float(own_mw.sum()) / STEPS
    return mwh

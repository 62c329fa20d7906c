"""Congestion revenue rights: their purchase, payout and true-up (Baldick, section 11.7)."""

from collections import Counter
from collections.abc import Mapping

from gridhedge.settlement.journal import Journal, posting
from gridhedge.settlement.positions import MeteredDay
from gridhedge_contracts.messages.crr import RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results import ledger
from gridhedge_contracts.scenario.rights import CrrTerms
from gridhedge_shared.payoffs.cents import apportion


def settle_auction(journal: Journal, awarded: RightsAwarded) -> None:
    """Buyers pay, and sellers are paid, for the whole contract period as it begins."""
    payments = []
    for award in (award for award in awarded.awards if award.bid.side != "held"):
        sold_mwh = award.mw * award.hours * (1 if award.bid.side == "sell" else -1)
        payments.append(posting(award.bid.holder, sold_mwh * award.price, award.id, sold_mwh))
    journal.clear(0, "crr_auction", payments, through=ledger.CRR_ACCOUNT)


def settle_payouts(
    journal: Journal, awarded: RightsAwarded, paid: RightsPaid, balancing: bool
) -> None:
    """Each hour's rent pays the claims, less any cuts. The balancing account takes the rest."""
    for hour in range(len(paid.rent)):
        claims, cuts = [], []
        for right in awarded.rights:
            if (price := paid.price[right.id][hour]) is not None:
                claims.append(posting(right.holder, right.mw * price, right.id, right.mw))
            if right.id in paid.cut_cents and (cents := paid.cut_cents[right.id][hour]):
                cuts.append(posting(right.holder, -cents / 100, right.id, right.mw))
        journal.clear(hour, "crr_payout", claims, through=ledger.CONGESTION_ACCOUNT)
        journal.clear(hour, "crr_shortfall", cuts, through=ledger.CONGESTION_ACCOUNT)
        if balancing:
            journal.sweep(
                hour, "crr_balancing", ledger.CONGESTION_ACCOUNT, ledger.CRR_BALANCING_ACCOUNT
            )


def unpaid_after(earlier_cents: Mapping[str, int], paid: RightsPaid) -> dict[str, int]:
    unpaid = Counter(earlier_cents)
    unpaid.update({right: sum(cents) for right, cents in paid.cut_cents.items()})
    return dict(unpaid)


def true_up(
    journal: Journal,
    hour: int,
    terms: CrrTerms,
    awarded: RightsAwarded,
    unpaid_cents: Mapping[str, int],
) -> dict[str, int]:
    """Repay the period's cuts in proportion, as far as the funds go. Returns what stays unpaid."""
    holders, unpaid = {right.id: right.holder for right in awarded.rights}, dict(unpaid_cents)
    funds = [ledger.CRR_BALANCING_ACCOUNT]
    if terms.auction_revenue == "shortfalls_first":
        funds.append(ledger.CRR_ACCOUNT)
    for account in funds:
        available_cents = min(max(journal.balance(account, hour), 0), sum(unpaid.values()))
        repaid = apportion(available_cents, unpaid)
        payments = [posting(holders[right], cents / 100, right) for right, cents in repaid.items()]
        journal.clear(hour, "crr_true_up", payments, through=account)
        unpaid = {right: cents - repaid[right] for right, cents in unpaid.items()}
    return unpaid


def settle_real_time_rights(journal: Journal, day: MeteredDay, cleared: DayAheadCleared) -> None:
    """Each is a day-ahead position that is never delivered, and so is closed in real time."""
    for hour in sorted({right.hour for right in cleared.real_time_rights}):

        def price(place: str, hour: int = hour) -> float:
            shares = cleared.zone_weights.get(place, {place: 1})
            return sum(day.real_time_price[bus][hour].mean() * w for bus, w in shares.items())

        rights = [right for right in cleared.real_time_rights if right.hour == hour]
        costs = [posting(r.holder, -r.mw * r.price, r.id, -r.mw) for r in rights]
        payouts = [
            posting(r.holder, r.mw * (price(r.sink) - price(r.source)), r.id, r.mw) for r in rights
        ]
        journal.clear(hour, "real_time_crr_purchase", costs, through=ledger.CONGESTION_ACCOUNT)
        journal.clear(hour, "real_time_crr_payout", payouts, through=ledger.BALANCING_ACCOUNT)

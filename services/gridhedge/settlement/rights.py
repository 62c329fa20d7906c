"""Congestion revenue rights: their purchase, payout and true-up (Baldick, section 11.7)."""

from collections import Counter
from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge_contracts.messages.crr import RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results import ledger
from gridhedge_contracts.scenario.rights import CrrTerms
from gridhedge_shared.arrays import Floats, to_rows_or_zeros
from gridhedge_shared.payoffs.cents import apportion


def settle_auction(journal: Journal, awarded: RightsAwarded) -> None:
    """Buyers pay, and sellers are paid, for the whole contract period as it begins."""
    awards = [award for award in awarded.awards if award.bid.side != "held"]
    mwh = np.array([x.mw * x.hours * (1 if x.bid.side == "sell" else -1) for x in awards])
    holders, ids = [x.bid.holder for x in awards], [x.id for x in awards]
    amounts = mwh * [award.price for award in awards]
    journal.clear("crr_auction", ledger.CRR_ACCOUNT, 0, holders, amounts, ids, mwh)


def settle_payouts(journal: Journal, awarded: RightsAwarded, paid: RightsPaid) -> None:
    """Each hour's rent pays the claims, less any cuts. Arrays are [hour, right]."""
    rights, hours = awarded.rights, np.arange(journal.hours)[:, None]
    holders, ids, mw = ([getattr(x, key) for x in rights] for key in ("holder", "id", "mw"))
    price = np.array([paid.price[id_] for id_ in ids], dtype=np.float64).reshape(-1, len(hours)).T
    claimed_mw, cuts = mw * ~np.isnan(price), to_rows_or_zeros(paid.cut_cents, ids, len(hours)).T
    pay = partial(journal.clear, through=ledger.CONGESTION_ACCOUNT, hour=hours, account=holders)
    pay("crr_payout", amount=claimed_mw * np.nan_to_num(price), reference=ids, mwh=claimed_mw)
    pay("crr_shortfall", amount=-cuts / 100, reference=ids, mwh=mw * (cuts != 0))


def unpaid_after(earlier_cents: Mapping[str, int], paid: RightsPaid) -> dict[str, int]:
    unpaid = Counter(earlier_cents)
    unpaid.update({right: sum(cents) for right, cents in paid.cut_cents.items()})
    return dict(unpaid)


def true_up(
    journal: Journal, terms: CrrTerms, awarded: RightsAwarded, unpaid_cents: Mapping[str, int]
) -> dict[str, int]:
    """Repay the period's cuts in proportion, as far as the funds go. Returns what stays unpaid."""
    holders, unpaid = {right.id: right.holder for right in awarded.rights}, dict(unpaid_cents)
    hour, funds = journal.hours - 1, [ledger.CRR_BALANCING_ACCOUNT]
    if terms.auction_revenue == "shortfalls_first":
        funds.append(ledger.CRR_ACCOUNT)
    for account in funds:
        available_cents = min(max(journal.balance(account, hour), 0), sum(unpaid.values()))
        repaid = apportion(available_cents, unpaid)
        accounts, amounts = [holders[right] for right in repaid], np.divide([*repaid.values()], 100)
        journal.clear("crr_true_up", account, hour, accounts, amounts, list(repaid))
        unpaid = {right: cents - repaid[right] for right, cents in unpaid.items()}
    return unpaid


def settle_real_time_rights(journal: Journal, day: Metered, cleared: DayAheadCleared) -> None:
    """Each is a day-ahead position that is never delivered, and so is closed in real time."""

    @cache
    def price(place: str) -> Floats:
        shares = cleared.zone_weights.get(place, {place: 1})
        return np.asarray(sum(day.hourly(day.real_time_price(x)) * w for x, w in shares.items()))

    if rights := cleared.real_time_rights:
        keys = ("hour", "holder", "id")
        hours, holders, ids = ([getattr(x, key) for x in rights] for key in keys)
        mw, paid = np.transpose([(right.mw, right.price) for right in rights])
        spread = [price(x.sink)[x.hour] - price(x.source)[x.hour] for x in rights]
        post = partial(journal.clear, hour=hours, account=holders, reference=ids)
        post("real_time_crr_purchase", ledger.CONGESTION_ACCOUNT, amount=-mw * paid, mwh=-mw)
        post("real_time_crr_payout", ledger.BALANCING_ACCOUNT, amount=mw * spread, mwh=mw)

"""Contracts for differences and congestion revenue rights (Baldick, sections 11.4 and 11.7)."""

from collections.abc import Sequence

from gridhedge.settlement.journal import Journal, posting
from gridhedge.settlement.positions import MeteredDay, hourly
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.instruments import Cfd, Crr
from gridhedge_contracts.ledger import CONGESTION_ACCOUNT, CRR_ACCOUNT


def settle_cfds(journal: Journal, day: MeteredDay, cfds: Sequence[Cfd]) -> None:
    for cfd in cfds:
        prices = day.day_ahead_price if cfd.market == "day_ahead" else day.real_time_price
        for hour, amount in enumerate(hourly(cfd.mw * (cfd.strike_price - prices[cfd.bus]))):
            journal.transfer(
                hour,
                "cfd",
                payer=cfd.buyer,
                payee=cfd.seller,
                amount=amount,
                reference=cfd.id,
                mwh=cfd.mw,
            )


def charge_for_rights(journal: Journal, rights: Sequence[Crr], period_hours: int) -> None:
    """Holders pay the auction's price for the whole contract period as it begins."""
    payments = [
        posting(r.holder, -r.price * r.mw * period_hours, r.id, r.mw * period_hours) for r in rights
    ]
    journal.clear(0, "crr_auction", payments, through=CRR_ACCOUNT)


def pay_rights(journal: Journal, rights: Sequence[Crr], payout: Profiles, hours: int) -> None:
    for hour in range(hours):
        payments = [posting(r.holder, payout[r.id][hour], r.id, r.mw) for r in rights]
        journal.clear(hour, "crr_payout", payments, through=CONGESTION_ACCOUNT)

"""Contracts for differences and congestion revenue rights (Baldick, sections 11.4 and 11.7)."""

from collections.abc import Sequence

import numpy as np

from gridhedge.settlement.journal import Journal, posting
from gridhedge.settlement.positions import MeteredDay, hourly
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.instruments import Cfd, Crr
from gridhedge_contracts.ledger import CONGESTION_ACCOUNT, CRR_ACCOUNT


def settle_cfds(journal: Journal, day: MeteredDay, cfds: Sequence[Cfd]) -> None:
    metered_mw = {unit.reference: unit.metered_mw for unit in day.units}
    for cfd in cfds:
        prices = day.day_ahead_price if cfd.market == "day_ahead" else day.real_time_price
        price = prices[cfd.bus]
        mw = cfd.share * metered_mw[cfd.unit] if cfd.unit else np.full(price.shape, cfd.mw)
        for hour, (mwh, amount) in enumerate(
            zip(hourly(mw), hourly(mw * (cfd.strike_price - price)), strict=True)
        ):
            journal.transfer(
                hour,
                "cfd",
                payer=cfd.buyer,
                payee=cfd.seller,
                amount=amount,
                reference=cfd.id,
                mwh=mwh,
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

"""Contracts for differences (Baldick, section 11.4)."""

from collections.abc import Sequence

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.positions import MeteredDay, hourly
from gridhedge_contracts.instruments import Cfd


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

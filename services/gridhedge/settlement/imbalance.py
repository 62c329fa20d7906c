"""What a renewable's own deviation costs, and the options that cover it.

Every deviation has already settled at the real-time price. This adds only the difference between
that and the imbalance price, so a shortfall is charged once.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gridhedge.settlement.energy import clear_hourly
from gridhedge.settlement.journal import Journal
from gridhedge.settlement.options import Holding, Use
from gridhedge.settlement.positions import MeteredDay
from gridhedge_contracts.ledger import PENALTY_ACCOUNT
from gridhedge_contracts.rules import Imbalance
from gridhedge_shared.payoffs.imbalance import imbalance_prices
from gridhedge_shared.payoffs.options import exercise


def settle_imbalances(
    journal: Journal, day: MeteredDay, imbalance: Imbalance, holdings: Sequence[Holding]
) -> list[Use]:
    """Exercise each plant's options, best strike first, and penalise what is left."""
    held = defaultdict(list)
    for holding in sorted(holdings, key=lambda one: one.sign * one.option.strike_price):
        held[holding.option.plant].append(holding)
    uses, penalties = [], []
    for name, plant in day.plants.items():
        real_time = day.real_time_price[plant.position.bus]
        shortfall_price, surplus_price = imbalance_prices(
            imbalance, day.day_ahead_price[plant.position.bus], real_time, day.system_is_short
        )
        shortfall_mw, surplus_mw = plant.shortfall_mw.copy(), plant.surplus_mw.copy()
        for holding in held[name]:
            hour, option, sign = holding.hour, holding.option, holding.sign
            need_mw, price = (
                (shortfall_mw, shortfall_price) if sign > 0 else (surplus_mw, surplus_price)
            )
            used_mw = exercise(
                option.kind, option.mw, option.strike_price, need_mw[hour], price[hour]
            ).mw
            need_mw[hour] -= used_mw
            avoided = float(np.mean(used_mw * sign * (price[hour] - real_time[hour])))
            uses.append(Use(holding, used_mw, avoided))
        if imbalance.rule != "single":
            markup = np.where(shortfall_mw > 0, shortfall_price, surplus_price) - real_time
            penalties.append((plant.position, surplus_mw - shortfall_mw, markup))
    clear_hourly(journal, "imbalance_penalty", penalties, through=PENALTY_ACCOUNT)
    return uses

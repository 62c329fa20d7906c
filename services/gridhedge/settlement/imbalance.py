"""What a deviation costs, and the options that cover it.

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
from gridhedge_contracts.results.ledger import PENALTY_ACCOUNT
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rules import Imbalance
from gridhedge_shared.arrays import Floats, means
from gridhedge_shared.payoffs.options import exercise
from gridhedge_shared.revenue.imbalance import imbalance_prices, over_settlement_interval
from gridhedge_shared.time.days import INTERVAL_MINUTES


def settle_imbalances(
    journal: Journal, day: MeteredDay, imbalance: Imbalance, holdings: Sequence[Holding]
) -> list[Use]:
    """Exercise each plant's options, best strike first, and penalise what is left."""
    held = defaultdict(list)
    for holding in sorted(holdings, key=lambda one: one.sign * one.option.strike_price):
        held[holding.option.plant].append(holding)
    uses, penalties = [], []
    for name, plant in day.plants.items():
        bus = plant.position.bus
        real_time = day.real_time_price[bus]
        shortfall_price, surplus_price = day.imbalance_prices.get(bus) or imbalance_prices(
            imbalance, day.day_ahead_price[bus], real_time, day.system_is_short
        )
        shortfall_mw, surplus_mw = plant.shortfall_mw.copy(), plant.surplus_mw.copy()
        for holding in held[name]:
            hour, option, sign = holding.hour, holding.option, holding.sign
            need_mw, price = (
                (shortfall_mw, shortfall_price) if sign > 0 else (surplus_mw, surplus_price)
            )
            used_mw = exercise(
                option.kind, holding.cover_mw, option.strike_price, need_mw[hour], price[hour]
            ).mw
            need_mw[hour] -= used_mw
            avoided = float(means(used_mw * sign * (price[hour] - real_time[hour])))
            uses.append(Use(holding, used_mw, avoided))
        if imbalance.rule != "single" or bus in day.imbalance_prices:
            markup = np.where(shortfall_mw > 0, shortfall_price, surplus_price) - real_time
            penalties.append((plant.position, surplus_mw - shortfall_mw, markup))
    clear_hourly(journal, "imbalance_penalty", penalties, through=PENALTY_ACCOUNT)
    return uses


def charge_impact(journal: Journal, day: MeteredDay, setup: Setup) -> None:
    """Each participant's net surplus lowers the price of all its own deviations."""
    steps = setup.imbalance_minutes // INTERVAL_MINUTES
    deviations = [
        (position, over_settlement_interval(position.deviation_mw, steps))
        for position in (*day.units, *day.loads, *day.virtuals)
        if position.bus not in setup.real_time_places
    ]
    net_mw: dict[str, Floats] = {}
    for position, mw in deviations:
        net_mw[position.account] = net_mw.get(position.account, 0) + mw
    moved = [(one, mw, -setup.impact_per_mw * net_mw[one.account]) for one, mw in deviations]
    clear_hourly(journal, "imbalance_penalty", moved, through=PENALTY_ACCOUNT)

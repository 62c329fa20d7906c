"""Posting what deviations cost, once the options that cover them have been exercised."""

from collections import defaultdict
from collections.abc import Sequence

from gridhedge.settlement.energy import post_trades
from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge.settlement.options import HeldOption, OptionUse
from gridhedge_contracts.results.ledger import PENALTY_ACCOUNT
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import means
from gridhedge_shared.payoffs.options import exercise
from gridhedge_shared.revenue.trades import imbalances, impact, penalties


def settle_imbalances(
    journal: Journal, day: Metered, setup: Setup, options: Sequence[HeldOption]
) -> list[OptionUse]:
    """Exercise each plant's options, best strike first, and charge for what is left."""
    held, uses = defaultdict(list), []
    for one in sorted(options, key=lambda one: one.sign * one.option.strike_price):
        held[one.option.plant].append(one)
    uncovered = imbalances(setup, day.paths, day.positions)
    for plant in uncovered:
        real_time = day.real_time_price(plant.position.bus)
        for one in held[plant.position.name]:
            option, at = one.option, slice(one.hour * day.per_hour, (one.hour + 1) * day.per_hour)
            need_mw, price = (
                (plant.shortfall_mw, plant.shortfall_price)
                if one.sign > 0
                else (plant.surplus_mw, plant.surplus_price)
            )
            cover_mw = one.cover_mw(day.paths.grid.minutes)
            used_mw = exercise(
                option.kind, cover_mw, option.strike_price, need_mw[at], price[at]
            ).mw
            need_mw[at] -= used_mw
            avoided = float(means(used_mw * one.sign * (price[at] - real_time[at])))
            uses.append(OptionUse(one, plant.position.bus, used_mw, avoided))
    for trades in (penalties(setup, day.paths, uncovered), impact(setup, day.paths, day.positions)):
        post_trades(journal, day, "imbalance_penalty", PENALTY_ACCOUNT, trades)
    return uses

"""Posting energy, imbalances, reserves, straying and make-whole (Baldick, section 11.3)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge.settlement.options import HeldOption, OptionUse
from gridhedge_contracts.results import ledger
from gridhedge_contracts.results.ledger import PENALTY_ACCOUNT, UPLIFT_ACCOUNT, Charge
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rules import Straying
from gridhedge_shared.arrays import means
from gridhedge_shared.payoffs.options import exercise
from gridhedge_shared.revenue.support import support
from gridhedge_shared.revenue.trades import (
    Trade,
    day_ahead_energy,
    imbalances,
    impact,
    loss_factors,
    penalties,
    real_time_energy,
)


def settle_energy(journal: Journal, day: Metered) -> None:
    """Awards settle at the day-ahead price, and deviations from them at the real-time price.

    So do reserves: a unit that is deployed buys its award back at the real-time price.
    """
    post = partial(post_trades, journal, day)
    post("day_ahead_energy", ledger.CONGESTION_ACCOUNT, day_ahead_energy(day.paths, day.positions))
    post("real_time_energy", ledger.BALANCING_ACCOUNT, real_time_energy(day.paths, day.positions))
    post("day_ahead_reserve", ledger.RESERVE_ACCOUNT, (one.award for one in day.reserves))
    post("real_time_reserve", ledger.RESERVE_ACCOUNT, (one.change for one in day.reserves))


def settle_extras(journal: Journal, day: Metered, setup: Setup) -> None:
    """Loss factors, and what plants earn from outside the market."""
    scaled = loss_factors(setup, day.paths, day.positions)
    post_trades(journal, day, "loss_factor", ledger.BALANCING_ACCOUNT, scaled)
    for charge, key in ledger.SUPPORT_CHARGES.items():
        for plant, mw, price in support(setup, day.paths.grid, day.positions, [key]):
            mwh, amount = day.hourly([mw * (price != 0), mw * price])
            parties = ledger.REST_OF_MARKET, plant.account
            journal.transfer(charge, np.arange(journal.hours), *parties, amount, plant.name, mwh)


def penalise_straying(journal: Journal, day: Metered, rule: Straying) -> None:
    """Each MWh beyond the tolerance around a unit's dispatch costs the real-time price's size."""
    penalties = []
    for run in day.runs:
        tolerance_mw = np.maximum(rule.tolerance_mw, rule.tolerance_share * abs(run.instructed_mw))
        beyond_mw = np.maximum(abs(run.position.metered_mw - run.instructed_mw) - tolerance_mw, 0)
        price = np.maximum(abs(day.real_time_price(run.position.bus)), rule.min_price)
        penalties.append(Trade(run.position, beyond_mw, -price))
    post_trades(journal, day, "straying_penalty", ledger.PENALTY_ACCOUNT, penalties)


def post_trades(
    journal: Journal, day: Metered, charge: Charge, through: str, trades: Iterable[Trade]
) -> None:
    """One transaction an hour, with the operator's account `through` on the other side.

    Sales and purchases are posted apart, so that each line's price is a mean of real ones.
    """
    parts = [
        (position.account, position.name, part, part * price)
        for position, mw, price in trades
        for part in (np.maximum(mw, 0), np.minimum(mw, 0))
        if part.any()
    ]
    if parts:
        accounts, references, mw, amounts = zip(*parts, strict=True)
        hours, mwh = np.arange(journal.hours)[:, None], day.hourly(mw).T
        journal.clear(charge, through, hours, accounts, day.hourly(amounts).T, references, mwh)


def make_whole(journal: Journal, day: Metered) -> None:
    """Pay each unit its offered cost less its income, over the whole day (Baldick, 11.3.4)."""
    unmet: dict[Charge, list[float]] = {"make_whole": [], "real_time_make_whole": []}
    for run in day.runs:
        unit = run.position
        reserves = [one for one in day.reserves if one.unit == unit.name]
        awards = [*day_ahead_energy(day.paths, [unit]), *(one.award for one in reserves)]
        changes = [*real_time_energy(day.paths, [unit]), *(one.change for one in reserves)]
        first, later = (sum(mw * price for _, mw, price in own) for own in (awards, changes))
        losses = (
            (run.committed_cost - first) * np.maximum(run.on, run.stood_down),
            (run.uncommitted_cost - later) * (1 - run.committed) * run.on,
        )
        for amounts, loss in zip(unmet.values(), losses, strict=True):
            amounts.append(max(float(day.hourly(loss).sum()), 0))
    accounts, units = [x.position.account for x in day.runs], [x.position.name for x in day.runs]
    for charge, amounts in unmet.items():
        journal.clear(charge, UPLIFT_ACCOUNT, journal.hours - 1, accounts, amounts, units)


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
            used = exercise(option.kind, cover_mw, option.strike_price, need_mw[at], price[at])
            used_mw = used.mw
            need_mw[at] -= used_mw
            avoided = float(means(used_mw * one.sign * (price[at] - real_time[at])))
            uses.append(OptionUse(one, plant.position.bus, used_mw, avoided))
    for trades in (penalties(setup, day.paths, uncovered), impact(setup, day.paths, day.positions)):
        post_trades(journal, day, "imbalance_penalty", PENALTY_ACCOUNT, trades)
    return uses

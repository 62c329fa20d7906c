"""Posting energy, reserves and penalties for straying (Baldick, section 11.3)."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge_contracts.results import ledger
from gridhedge_contracts.results.ledger import Charge
from gridhedge_contracts.scenario.rules import Straying
from gridhedge_shared.revenue.trades import Trade, day_ahead_energy, real_time_energy


def settle_energy(journal: Journal, day: Metered) -> None:
    """Awards settle at the day-ahead price, and deviations from them at the real-time price.

    So do reserves: a unit that is deployed buys its award back at the real-time price.
    """
    post = partial(post_trades, journal, day)
    post("day_ahead_energy", ledger.CONGESTION_ACCOUNT, day_ahead_energy(day.paths, day.positions))
    post("real_time_energy", ledger.BALANCING_ACCOUNT, real_time_energy(day.paths, day.positions))
    post("day_ahead_reserve", ledger.RESERVE_ACCOUNT, (one.award for one in day.reserves))
    post("real_time_reserve", ledger.RESERVE_ACCOUNT, (one.change for one in day.reserves))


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

"""Two-settlement of energy and reserves, and penalties for straying (Baldick, section 11.3)."""

from collections.abc import Iterable

import numpy as np

from gridhedge.settlement.journal import Journal, posting
from gridhedge.settlement.positions import MeteredDay, Position, hourly
from gridhedge_contracts.results.ledger import (
    BALANCING_ACCOUNT,
    CONGESTION_ACCOUNT,
    PENALTY_ACCOUNT,
    RESERVE_ACCOUNT,
    Charge,
    Line,
)
from gridhedge_contracts.scenario.rules import Straying
from gridhedge_shared.arrays import Floats


def settle_energy(journal: Journal, day: MeteredDay) -> None:
    """Awards settle at the day-ahead price, and deviations from them at the real-time price."""
    positions = [*day.units, *day.loads, *day.spills, *day.virtuals]
    awards = [(p, p.award_mw, day.day_ahead_price[p.bus]) for p in positions]
    deviations = [(p, p.deviation_mw, day.real_time_price[p.bus]) for p in positions]
    clear_hourly(journal, "day_ahead_energy", awards, through=CONGESTION_ACCOUNT)
    clear_hourly(journal, "real_time_energy", deviations, through=BALANCING_ACCOUNT)


def settle_reserves(journal: Journal, day: MeteredDay) -> None:
    """The same for reserves: a unit that is deployed buys its award back at the real-time price."""
    awards = [(r.position, r.position.award_mw, r.day_ahead_price) for r in day.reserves]
    changes = [(r.position, r.position.deviation_mw, r.real_time_price) for r in day.reserves]
    clear_hourly(journal, "day_ahead_reserve", awards, through=RESERVE_ACCOUNT)
    clear_hourly(journal, "real_time_reserve", changes, through=RESERVE_ACCOUNT)


def penalise_straying(journal: Journal, day: MeteredDay, rule: Straying) -> None:
    penalties = []
    for run in day.runs:
        tolerance_mw = np.maximum(
            rule.tolerance_mw, rule.tolerance_share * np.abs(run.instructed_mw)
        )
        beyond_mw = np.maximum(
            np.abs(run.position.metered_mw - run.instructed_mw) - tolerance_mw, 0
        )
        price = np.maximum(np.abs(day.real_time_price[run.position.bus]), rule.min_price)
        penalties.append((run.position, beyond_mw, -price))
    clear_hourly(journal, "straying_penalty", penalties, through=PENALTY_ACCOUNT)


def clear_hourly(
    journal: Journal,
    charge: Charge,
    trades: Iterable[tuple[Position, Floats, Floats]],
    through: str,
) -> None:
    """One transaction an hour, paying each position its MW times its price [hour, interval].

    Sales and purchases are posted apart, so that each line's price is a mean of real ones.
    """
    by_hour: dict[int, list[Line]] = {}
    for position, mw, price in trades:
        for part in (np.maximum(mw, 0), np.minimum(mw, 0)):
            if not any(energy_mwh := hourly(part)):
                continue
            amounts = hourly(part * price)
            for hour, mwh in enumerate(energy_mwh):
                if mwh:
                    line = posting(position.account, amounts[hour], position.reference, mwh)
                    by_hour.setdefault(hour, []).append(line)
    for hour in sorted(by_hour):
        journal.clear(hour, charge, by_hour[hour], through)

"""Two-settlement of energy (Baldick, section 11.3), and make-whole payments."""

from collections.abc import Iterable, Mapping

from gridhedge.settlement.journal import Journal, posting
from gridhedge.settlement.positions import MeteredDay, Position, hourly
from gridhedge_contracts.ledger import (
    BALANCING_ACCOUNT,
    CONGESTION_ACCOUNT,
    UPLIFT_ACCOUNT,
    Charge,
    Posting,
)
from gridhedge_shared.arrays import Floats


def settle_energy(journal: Journal, day: MeteredDay) -> None:
    """Awards settle at the day-ahead price, and deviations from them at the real-time price."""
    positions = [*day.units, *day.loads, *day.spills]
    awards = [(p, p.award_mw, day.day_ahead_price[p.bus]) for p in positions]
    deviations = [(p, p.metered_mw - p.award_mw, day.real_time_price[p.bus]) for p in positions]
    clear_hourly(journal, "day_ahead_energy", awards, through=CONGESTION_ACCOUNT)
    clear_hourly(journal, "real_time_energy", deviations, through=BALANCING_ACCOUNT)


def make_whole(journal: Journal, day: MeteredDay, offered_cost: Mapping[str, float]) -> None:
    """Pay each committed unit what its day-ahead revenue left unmet of its offer over the day."""
    payments = []
    for unit in day.units:
        if unit.reference in offered_cost:
            revenue = sum(hourly(unit.award_mw * day.day_ahead_price[unit.bus]))
            unmet = max(0.0, offered_cost[unit.reference] - revenue)
            payments.append(posting(unit.account, unmet, unit.reference))
    journal.clear(day.hours - 1, "make_whole", payments, through=UPLIFT_ACCOUNT)


def clear_hourly(
    journal: Journal,
    charge: Charge,
    trades: Iterable[tuple[Position, Floats, Floats]],
    through: str,
) -> None:
    """One transaction an hour, paying each position its MW times its price [hour, interval]."""
    by_hour: dict[int, list[Posting]] = {}
    for position, mw, price in trades:
        for hour, (mwh, amount) in enumerate(zip(hourly(mw), hourly(mw * price), strict=True)):
            if mwh or amount:
                line = posting(position.account, amount, position.reference, mwh)
                by_hour.setdefault(hour, []).append(line)
    for hour in sorted(by_hour):
        journal.clear(hour, charge, by_hour[hour], through)

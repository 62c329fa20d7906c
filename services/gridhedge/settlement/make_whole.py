"""Paying units what the prices left unmet of their offers, for the time that they really ran."""

from gridhedge.settlement.journal import Journal, posting
from gridhedge.settlement.positions import MeteredDay, hourly
from gridhedge_contracts.results.ledger import UPLIFT_ACCOUNT


def make_whole(journal: Journal, day: MeteredDay) -> None:
    """Each is worked out over the whole day, so good hours offset bad ones (Baldick, 11.3.4)."""
    day_ahead, real_time = [], []
    for run in day.runs:
        unit = run.position
        reserves = [holding for holding in day.reserves if holding.unit == unit.reference]
        award_revenue = unit.award_mw * day.day_ahead_price[unit.bus]
        award_revenue += sum(r.position.award_mw * r.day_ahead_price for r in reserves)
        later_revenue = unit.deviation_mw * day.real_time_price[unit.bus]
        later_revenue += sum(r.position.deviation_mw * r.real_time_price for r in reserves)

        unmet = sum(hourly((run.committed_cost - award_revenue) * run.on))
        day_ahead.append(posting(unit.account, max(unmet, 0), unit.reference))
        unmet = sum(hourly((run.uncommitted_cost - later_revenue) * run.on * (1 - run.committed)))
        real_time.append(posting(unit.account, max(unmet, 0), unit.reference))
    journal.clear(day.hours - 1, "make_whole", day_ahead, through=UPLIFT_ACCOUNT)
    journal.clear(day.hours - 1, "real_time_make_whole", real_time, through=UPLIFT_ACCOUNT)

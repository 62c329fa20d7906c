"""Paying units what the prices left unmet of their offers, for the time that they really ran."""

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge_contracts.results.ledger import UPLIFT_ACCOUNT, Charge
from gridhedge_shared.revenue.trades import day_ahead_energy, real_time_energy


def make_whole(journal: Journal, day: Metered) -> None:
    """Each is worked out over the whole day, so good hours offset bad ones (Baldick, 11.3.4)."""
    unmet: dict[Charge, list[float]] = {"make_whole": [], "real_time_make_whole": []}
    for run in day.runs:
        unit = run.position
        reserves = [one for one in day.reserves if one.unit == unit.name]
        awards = [*day_ahead_energy(day.paths, [unit]), *(one.award for one in reserves)]
        changes = [*real_time_energy(day.paths, [unit]), *(one.change for one in reserves)]
        first, later = (sum(mw * price for _, mw, price in own) for own in (awards, changes))
        losses = (run.committed_cost - first, (run.uncommitted_cost - later) * (1 - run.committed))
        for amounts, loss in zip(unmet.values(), losses, strict=True):
            amounts.append(max(float(day.hourly(loss * run.on).sum()), 0))
    accounts, units = [x.position.account for x in day.runs], [x.position.name for x in day.runs]
    for charge, amounts in unmet.items():
        journal.clear(charge, UPLIFT_ACCOUNT, journal.hours - 1, accounts, amounts, units)

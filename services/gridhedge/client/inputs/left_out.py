"""The days that a backtest does not play."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from gridhedge.client.inputs.readers.remarks import LongGap
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.results.departures import LeftOut
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.time.days import DAY, days_from


def left_out(scenario: Scenario, setup: Setup, gaps: Iterable[LongGap]) -> tuple[LeftOut, ...]:
    """Each day that a long gap touches, and each that the scenario names."""
    causes, zone = defaultdict[date, list[str]](list), ZoneInfo(setup.time_zone)
    for gap in gaps:
        first, last = (x.astimezone(zone).date() for x in (gap.start, gap.end - timedelta(0, 1)))
        first, last = max(first, setup.start), min(last, setup.last_day)
        for day in days_from(first, (last - first).days + 1):
            causes[day].append(f"a long gap in {gap.file}")
    for place, point in scenario.prices.items():
        for day in (day for day in point.leave_out if setup.start <= day <= setup.last_day):
            causes.setdefault(day, [f"prices.{place}.leave_out"])

    spells = []
    for _, spell in groupby(enumerate(sorted(causes)), key=lambda x: x[1] - x[0] * DAY):
        days = [day for _, day in spell]
        why = dict.fromkeys(cause for day in days for cause in causes[day])
        spells.append(LeftOut(first_day=days[0], last_day=days[-1], causes=tuple(why)))
    if len(causes) == setup.days:
        raise MistakeError(
            f"every day from {setup.start} to {setup.last_day} is left out, for "
            f"{' and '.join(spells[0].causes)}. Choose days that the files cover.",
            "start",
        )
    return tuple(spells)

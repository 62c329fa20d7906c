"""How far a longer search for the commitment would move a run's day-ahead prices.

No command clears a day again from the same offers and states, so this calls the market itself.
"""

import gzip
import random
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from statistics import fmean

from benchmarks.measure import Band
from gridhedge.client.inputs.prepare import prepare
from gridhedge.day_ahead.service import clear_day
from gridhedge_contracts.messages.catalogue import parse_message

_DAYS_SEARCHED, _SEARCHES = 5, 6


def against_searches(folders: Iterable[Path]) -> Band:
    """Clear some days of each run again, and compare the hub's mean price."""
    differences = {}
    for folder in folders:
        prepared = prepare(folder / "scenario.yaml")
        rules = prepared.setup.market.model_copy(update={"commitment_searches": _SEARCHES})
        setup = prepared.setup.changed(market=rules)
        wanted = (b'"offers_submitted"', b'"day_ahead_cleared"')
        with gzip.open(folder / "events.jsonl.gz") as log:
            lines = (line for line in log if any(kind in line[:60] for kind in wanted))
            events = {(event.kind, event.day): event for event in map(parse_message, lines)}
        for day in random.Random(setup.start.month).sample(prepared.series.days, _DAYS_SEARCHED):
            first = events["day_ahead_cleared", day]
            before = events.get(("day_ahead_cleared", day - timedelta(days=1)))
            offers, readings = events["offers_submitted", day], prepared.series.readings(day)
            searched = clear_day(setup, offers, readings, before)
            prices = [fmean(one.schedule.zone_price["Hub"]) for one in (first, searched)]
            differences[day] = prices[0] - prices[1]
    within = sum(abs(difference) <= 1 for difference in differences.values())
    each = ", ".join(f"{day:%d %b} {one:+.2f}" for day, one in sorted(differences.items()))
    return Band("days within 1 $/MWh of a searched commitment", within, 19, 20, each)

"""Why the signed position's mean has moved since an earlier valuation."""

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.rounds import Rounds
from gridhedge.client.analysis.valuation.statistics import cents
from gridhedge.client.inputs.valuation.earlier import Since
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.results.book import Change
from gridhedge_shared.time.days import DAY


def change_since(since: Since, prepared: PreparedValuation, rounds: Rounds) -> Change:
    """One thing is changed at a time, on today's paths: the days, the curve, and the contracts."""
    horizon, today = Horizon.of(prepared.plan), rounds.cube
    rounds.fill("earlier_contracts", today, [since.signed])
    before = today
    assert prepared.plan.model is not None
    if since.curves != tuple(tuple(one.months) for one in prepared.plan.model.curves):
        before = Cube(today.case.changed(name="earlier", purpose="marking", curves=since.curves))
        rounds.fill("curve", before, [since.signed])
    on_old_curve, on_new_curve, as_signed = (
        horizon.by_month(cube.revenue(design).mean(axis=0))
        for cube, design in (
            (before, since.signed),
            (today, since.signed),
            (today, prepared.alternatives.signed),
        )
    )
    expected = np.array([since.by_month.get(month, np.nan) for month in horizon.month_names])
    days = since.first_to_come, horizon.as_of - DAY
    is_new = [max(x.first_day, days[0]) <= min(x.last_day, days[1]) for x in horizon.months]
    parts = {
        "delivery": cents(np.nansum((on_old_curve - expected)[is_new])),
        "curve": cents(np.sum(on_new_curve - on_old_curve)),
        "contracts": cents(np.sum(as_signed - on_new_curve)),
    }
    total = cents(cents(as_signed.sum()) - since.mean)
    return Change(since=since.as_of, **parts, other=cents(total - sum(parts.values())), total=total)

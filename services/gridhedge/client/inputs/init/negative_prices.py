"""Whether a plant ran through negative prices, as its meter tells."""

from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from gridhedge.client.inputs.init.history import PlantHistory
from gridhedge.client.inputs.init.interview import Interview
from gridhedge_shared.arrays import Flags, Floats

NegativePrices = Literal["run", "stop"]

_STOPPED_SHARE = 0.1
"""A plant below this share of its usual output has stopped. It makes a little as it ramps."""
_FEW_HOURS = 24


class _Spells(NamedTuple):
    """The times at which one price was negative."""

    hours: float
    mwh: float
    usual_mwh: float
    """What the plant makes at those hours of the day when the price is not negative."""

    @property
    def ran(self) -> bool:
        return self.mwh > _STOPPED_SHARE * self.usual_mwh


def runs_at_any_price(
    history: PlantHistory,
    start: datetime,
    hours: int,
    stated: NegativePrices | None,
    interview: Interview,
) -> bool:
    """A plant that stopped only at times counts as running, since its meter holds those stops."""
    if stated:
        return stated == "run"
    if history.is_typical:
        said = "A typical year cannot tell what the plant does at negative prices, so it stops."
        interview.assume(said, "--negative-prices run")
        return False
    prices = [one.series for one in (history.day_ahead, history.real_time) if one]
    assert history.output is not None
    series = [history.output.series, *prices]
    per_hour = 3600 // int(np.gcd.reduce([3600, *(one.step_seconds for one in series)]))
    steps = start, 3600 // per_hour, hours * per_hour
    mw, *by_market = (one.resampled(*steps, whole=False)[0] for one in series)
    is_negative = [price < 0 for price in by_market]
    ran = any(_spells(mw, flags, per_hour).ran for flags in is_negative)
    spells = _spells(mw, np.any(is_negative, axis=0), per_hour)
    share = spells.mwh / (np.nansum(mw) / per_hour)
    flag = f"--negative-prices {'stop' if ran else 'run'}"
    interview.assume(_in_words(spells, share, ran), flag)
    return ran


def _spells(mw: Floats, is_negative: Flags, per_hour: int) -> _Spells:
    hour_of_day, is_known = np.arange(len(mw)) // per_hour % 24, np.isfinite(mw)
    negative, other = is_known & is_negative, is_known & ~is_negative
    counts = np.bincount(hour_of_day[other], minlength=24)
    totals = np.bincount(hour_of_day[other], mw[other], minlength=24)
    usual_mw = np.where(counts, totals / np.maximum(counts, 1), np.nanmean(mw))
    sums = negative.sum(), mw[negative].sum(), usual_mw[hour_of_day[negative]].sum()
    return _Spells(*(float(total) / per_hour for total in sums))


def _in_words(spells: _Spells, share: float, ran: bool) -> str:
    if not (ran or spells.usual_mwh):
        return (
            "History has no negative price at a time when the plant produces. "
            "It is taken to stop at one."
        )
    hours = f"{round(spells.hours, 1):,g} hour{'' if spells.hours == 1 else 's'}"
    few = "only " if spells.hours < _FEW_HOURS else ""
    seen = f"Prices were negative for {few}{hours}, in which the plant made {spells.mwh:,.1f} MWh"
    if ran:
        return f"{seen}, {share:.1%} of its output. So it keeps running through negative prices."
    return f"{seen} against a usual {spells.usual_mwh:,.1f}. So it stops at negative prices."

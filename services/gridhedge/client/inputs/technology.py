"""Whether a plant is solar or wind, by its label or else by its output."""

import re

import numpy as np

from gridhedge_contracts.scenario.valuation import Technology
from gridhedge_shared.arrays import Floats

_DARK_SHARE = 0.1
"""A solar plant has an hour whose mean is under this share of noon's, even with stray readings."""
_LEAST_SWING = 0.3
"""Within a week, a wind farm's standard deviation is far above this share of its mean."""
_LABELS: dict[Technology | None, str] = {
    "solar": r"solar|photovolt|\b(rt)?pv\b",
    "wind": r"wind|shore",
    None: r"hydro|river|bio|nuclear|geotherm|gas|coal|waste|chp|tidal|wave",
}


def is_dark_at_night(by_day: Floats) -> bool:
    """Of an output [day, time of day], which may have gaps."""
    mwh = np.nansum(by_day, axis=0)
    return bool(mwh.min() < _DARK_SHARE * mwh.max())


def technology_of(label: str, by_day: Floats) -> Technology | None:
    """None for any other kind of plant, and for one whose output is too steady to be either."""
    whole = by_day[np.isfinite(by_day).all(axis=1)]
    weeks = np.array_split(whole, max(len(whole) // 7, 1))
    if not whole.any() or np.mean([week.std() for week in weeks]) < _LEAST_SWING * whole.mean():
        return None
    named = [key for key, words in _LABELS.items() if re.search(words, label, re.IGNORECASE)]
    if len(named) == 1:
        return named[0]
    return "solar" if is_dark_at_night(whole) else "wind"

"""Present values and internal rates of return, of flows [year from 0, path]."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from gridhedge_shared.arrays import Flags, Floats

_RATES = np.geomspace(0.01, 101, 400) - 1
"""From −99% to 10,000% a year."""
_HALVINGS = 40


def npv(flows: Floats, rate: Floats | float) -> Floats:
    """Σ flow / (1 + rate) ^ year, at one rate or at one for each path."""
    return np.asarray(polyval(1 / (1 + rate), flows, tensor=False))


def irr(flows: Floats) -> tuple[Floats, Flags]:
    """The highest rate at which the NPV falls to zero, and whether it is zero at others too.

    A path with no such rate ranks as −∞ if it loses at every rate, and as +∞ if it needs no equity.
    """
    gains = (1 + _RATES[:, None]) ** -np.arange(len(flows)) @ flows > 0
    last = len(_RATES) - 1 - gains[::-1].argmax(axis=0)
    low, high = _RATES[last], _RATES.take(last + 1, mode="clip")
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = npv(flows, middle) > 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    rate = np.select([gains[-1], ~gains.any(axis=0)], [np.inf, -np.inf], low)
    return rate, np.isfinite(rate) & (np.diff(gains, axis=0).sum(axis=0) > 1)


def at_rank(rates: Floats, below: float) -> float | None:
    """A percentile, as NumPy interpolates it. None if it rests on a path that has no IRR."""
    place = below * (len(rates) - 1)
    lower, upper = np.sort(rates)[[int(place), int(np.ceil(place))]].tolist()
    return lower + place % 1 * (upper - lower) if np.isfinite([lower, upper]).all() else None

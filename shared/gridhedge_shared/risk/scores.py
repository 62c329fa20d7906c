"""Scores of quantile forecasts [level, case] against actuals [case]."""

import numpy as np

from gridhedge_shared.arrays import Floats

_SAME = 1e-6


def pinball_loss(levels: Floats, quantiles: Floats, actual: Floats) -> Floats:
    """Each case's mean loss over the levels."""
    miss = actual - quantiles
    return np.asarray((miss * (levels[:, None] - (miss < 0))).mean(axis=0))


def covered(low: Floats, high: Floats, actual: Floats) -> Floats:
    return np.asarray((low - _SAME <= actual) & (actual <= high + _SAME), dtype=np.float64)


def fell_below(quantiles: Floats, actual: Floats) -> Floats:
    """One where the actual is below a quantile, and zero where it is above [level, case].

    An actual that equals several quantiles, as zero output often does, is shared among them.
    """
    tied = np.abs(quantiles - actual) <= _SAME
    steps = np.cumsum(tied, axis=0)
    return np.asarray(np.where(tied, steps / (steps[-1] + 1), actual < quantiles), dtype=np.float64)

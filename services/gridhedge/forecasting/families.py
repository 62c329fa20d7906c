"""Quantiles [level, interval] of the families of error, around a forecast for each interval.

The first four are those of Ghaffari (2014), chapters 2 to 5.
"""

import numpy as np
from scipy.special import bdtr, betaincinv, expit, ndtri

from gridhedge_shared.arrays import Floats

_TINY = 1e-9


def gaussian(levels: Floats, mean_mw: Floats, deviation_mw: Floats | float) -> Floats:
    return np.asarray(mean_mw + ndtri(levels)[:, None] * deviation_mw)


def truncated_cauchy(
    levels: Floats, peak_mw: Floats, scale_mw: Floats | float, capacity_mw: float
) -> Floats:
    """A Cauchy variable has no mean, so it is confined to what the plant can produce."""
    least, most = np.arctan2(-peak_mw, scale_mw), np.arctan2(capacity_mw - peak_mw, scale_mw)
    return np.asarray(peak_mw + scale_mw * np.tan(least + levels[:, None] * (most - least)))


def lognormal(levels: Floats, mean_mw: Floats, log_deviation: Floats | float) -> Floats:
    """`log_deviation` is the volatility over the whole lead time (σ√t)."""
    return np.asarray(
        mean_mw * np.exp(log_deviation * (ndtri(levels)[:, None] - log_deviation / 2))
    )


def binomial_tree(
    levels: Floats, mean_mw: Floats, log_deviation: Floats | float, steps: int
) -> Floats:
    """The last nodes of a tree whose moves are e^±(σ√t / √steps), and keep the mean."""
    move = np.broadcast_to(log_deviation / np.sqrt(steps), mean_mw.shape)
    at_most = bdtr(np.arange(steps)[:, None], steps, expit(-move))
    ups = np.column_stack([np.searchsorted(column, levels) for column in at_most.T])
    return np.asarray(mean_mw * np.exp(move * (2 * ups - steps)))


def beta(levels: Floats, mean_mw: Floats, deviation_mw: Floats, capacity_mw: float) -> Floats:
    """Between zero and the capacity, with no more spread than that range allows."""
    mean = np.clip(mean_mw / capacity_mw, _TINY, 1 - _TINY)
    share_of_most = np.clip((deviation_mw / capacity_mw) ** 2 / (mean * (1 - mean)), _TINY, 0.99)
    size = 1 / share_of_most - 1
    return np.asarray(capacity_mw * betaincinv(size * mean, size * (1 - mean), levels[:, None]))


def sample_quantiles(levels: Floats, samples: Floats) -> Floats:
    """Quantiles [level, row] of rows of samples, placed so that new values fall below each as
    often as its level says (Weibull's plotting positions)."""
    ordered, count = np.sort(samples), samples.shape[1]
    position = np.clip(levels * (count + 1) - 1, 0, count - 1)
    below, share = position.astype(np.intp), position % 1
    above = np.minimum(below + 1, count - 1)
    return np.asarray((ordered[:, below] * (1 - share) + ordered[:, above] * share).T)

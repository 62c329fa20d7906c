"""Quantiles [level, interval] of the families of error, around a forecast for each interval.

The Gaussian, Cauchy, lognormal and binomial families are those of Ghaffari (2014), chapters 2 to 5.
"""

import numpy as np
from scipy.special import bdtr, betaincinv, expit, ndtri

from gridhedge_contracts.scenario.forecasts import ErrorModel
from gridhedge_shared.arrays import Floats

_TINY = 1e-9
_IN_LOGS = ("lognormal", "binomial")


def stated_quantiles(
    choice: ErrorModel, levels: Floats, forecast_mw: Floats, lead_hours: Floats, capacity_mw: float
) -> Floats:
    """Output in MW [level, interval] under a stated spread, not yet cut to the plant's range.

    The spread is a share of the forecast or, for a lognormal or a binomial error, per √hour.
    """
    assert isinstance(choice.spread, float)
    scale = np.sqrt(lead_hours) if choice.model in _IN_LOGS else forecast_mw
    return quantiles(choice, capacity_mw, levels, forecast_mw, choice.spread * scale)


def quantiles(
    choice: ErrorModel, capacity_mw: float, levels: Floats, mw: Floats, spread: Floats | float
) -> Floats:
    """The chosen family around `mw`. The `spread` is in the unit of that family's function."""
    match choice.model:
        case "cauchy":
            return truncated_cauchy(levels, mw, spread, capacity_mw)
        case "lognormal":
            return lognormal(levels, mw, spread)
        case "binomial":
            return binomial_tree(levels, mw, spread, choice.steps)
        case "beta" if capacity_mw:
            return beta(levels, mw, spread, capacity_mw)
    return gaussian(levels, mw, spread)


def gaussian(levels: Floats, mean_mw: Floats, deviation_mw: Floats | float) -> Floats:
    """Normal quantiles in MW [level, interval]: mean + deviation × Φ⁻¹(level)."""
    return np.asarray(mean_mw + ndtri(levels)[:, None] * deviation_mw)


def truncated_cauchy(
    levels: Floats, peak_mw: Floats, scale_mw: Floats | float, capacity_mw: float
) -> Floats:
    """Cauchy quantiles in MW [level, interval], confined to 0 to capacity so as to have a mean."""
    least, most = np.arctan2(-peak_mw, scale_mw), np.arctan2(capacity_mw - peak_mw, scale_mw)
    return np.asarray(peak_mw + scale_mw * np.tan(least + levels[:, None] * (most - least)))


def lognormal(levels: Floats, mean_mw: Floats, log_deviation: Floats | float) -> Floats:
    """Quantiles in MW [level, interval]: mean × exp(s Φ⁻¹(level) − s²/2), where s = σ√t."""
    exponent = log_deviation * (ndtri(levels)[:, None] - log_deviation / 2)
    return np.asarray(mean_mw * np.exp(exponent))


def binomial_tree(
    levels: Floats, mean_mw: Floats, log_deviation: Floats | float, steps: int
) -> Floats:
    """Quantiles in MW [level, interval] of a tree that moves by e^±(σ√t / √steps) at one mean."""
    move = np.broadcast_to(log_deviation / np.sqrt(steps), mean_mw.shape)
    at_most = bdtr(np.arange(steps)[:, None], steps, expit(-move))
    ups = np.column_stack([np.searchsorted(column, levels) for column in at_most.T])
    return np.asarray(mean_mw * np.exp(move * (2 * ups - steps)))


def beta(
    levels: Floats, mean_mw: Floats, deviation_mw: Floats | float, capacity_mw: float
) -> Floats:
    """Beta quantiles in MW [level, interval] from 0 to capacity, with no more spread than fits."""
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

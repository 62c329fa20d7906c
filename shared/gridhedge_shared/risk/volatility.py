"""The volatility of a series, from its past, and the scenarios that a volatility implies."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.scenario.reserve_options import PricingModel
from gridhedge_shared.arrays import Floats, means

_LINEAR_SHARE = 0.1
_HALF_CENT = 0.005


def historical_volatility(
    values: ArrayLike, model: PricingModel = "black-scholes", step_hours: float = 1
) -> float:
    """The standard deviation of a series' changes per √hour (Ghaffari 2014, equation 1.14).

    For `bachelier` the changes are those of the values themselves. For the lognormal models they
    are those of the logarithms, or of `softened_log` if any value is zero or negative.
    """
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1 or len(series) < 3 or not np.isfinite(series).all():
        raise ValueError("a volatility needs at least three values in a row, with no gaps")
    if not step_hours > 0:
        raise ValueError(f"step_hours ({step_hours}) must be above zero")
    if model != "bachelier":
        series = np.log(series) if series.min() > 0 else softened_log(series)
    return float(np.diff(series).std(ddof=1)) / math.sqrt(step_hours)


def softened_log(values: Floats) -> Floats:
    """A logarithm for large values that is linear within a tenth of their mean size from zero."""
    return np.asarray(np.arcsinh(values / (_LINEAR_SHARE * np.abs(values).mean() or 1)))


def is_lognormal(model: PricingModel, forward: float) -> bool:
    """Bachelier's model stands in for the others at zero and below."""
    return model != "bachelier" and forward >= _HALF_CENT


def price_scenarios(
    model: PricingModel, forward: ArrayLike, deviation: float, scores: ArrayLike
) -> Floats:
    """Prices [..., scenario] with these means [...] and this standard deviation, at some standard
    normal scores [..., scenario]."""
    mean, score = np.asarray(forward, np.float64)[..., None], np.asarray(scores, np.float64)
    log_deviations = [
        math.sqrt(math.log1p((deviation / one) ** 2)) if is_lognormal(model, one) else math.nan
        for one in mean.ravel().tolist()
    ]
    growth = np.exp(np.reshape(log_deviations, mean.shape) * score)
    lognormal = mean * growth / means(growth)[..., None]
    return np.where(np.isnan(growth), mean + deviation * score, lognormal)

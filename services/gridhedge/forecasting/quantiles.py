"""Quantiles of a series, from the errors of its past forecasts."""

from statistics import NormalDist

import numpy as np

from gridhedge_shared.arrays import Floats

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)

MIN_HISTORY_HOURS = 48
_ANALOGUE_SHARE = 0.2


def empirical_quantiles(forecast_mw: Floats, past_forecast_mw: Floats, past_mw: Floats) -> Floats:
    """Quantiles [level, hour] of one series.

    Errors depend on the level forecast: none at night for solar, one-sided near a farm's limits.
    So each hour draws on the fifth of past hours whose forecasts were nearest to its own.
    """
    count = max(1, round(_ANALOGUE_SHARE * len(past_mw)))
    distance = np.abs(forecast_mw[:, None] - past_forecast_mw)
    # A stable sort settles ties the same way on every processor, in favour of recent hours.
    analogues = np.argsort(distance[:, ::-1], axis=1, kind="stable")[:, :count]
    errors_mw = (past_mw - past_forecast_mw)[::-1][analogues]
    return forecast_mw + np.quantile(errors_mw, LEVELS, axis=1)


def gaussian_quantiles(forecast_mw: Floats, relative_error: float) -> Floats:
    """Quantiles [level, hour] when the error's standard deviation is a share of the forecast."""
    scores = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
    return np.outer(1 + relative_error * scores, forecast_mw)

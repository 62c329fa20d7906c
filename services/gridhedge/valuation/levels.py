"""How the price level and basis move from month to month, on the paths."""

import numpy as np

from gridhedge_shared.arrays import Floats


def level_covariance(years: Floats, volatility: float, long_run_volatility: float) -> Floats:
    """The covariance of the log price level, between deliveries that are some years ahead.

    Shocks come all the time, and fade. A shock moves delivery τ years later with the volatility

        w(τ) = long_run_volatility + (volatility − long_run_volatility) × 2^(−max(τ − 1, 0))

    So for deliveries at t and t + lag, the covariance is ∫ w(τ) × w(τ + lag) dτ, from 0 to t.
    """
    first, lag = np.minimum.outer(years, years), np.abs(np.subtract.outer(years, years))
    lasting, fading = long_run_volatility, volatility - long_run_volatility

    def fade_integral(end: Floats) -> Floats:
        return np.asarray(np.minimum(end, 1) + (1 - 0.5 ** np.maximum(end - 1, 0)) / np.log(2))

    either = fade_integral(first) + fade_integral(first + lag) - fade_integral(lag)
    both = fade_integral(np.minimum(first, 1) + lag) - fade_integral(lag)
    both += 0.5**lag * (1 - 0.25 ** np.maximum(first - 1, 0)) / np.log(4)
    return np.asarray(lasting**2 * first + lasting * fading * either + fading**2 * both)


def factors(covariance: Floats) -> Floats:
    """[factor, variable]: independent normal numbers times this have the covariance.

    They are its principal components, so that stratifying the first spreads the years evenly.
    """
    sizes, shapes = np.linalg.eigh(covariance)
    signs = np.where(shapes[-1:] < 0, -1, 1)
    return np.asarray((shapes * signs * np.sqrt(sizes * (sizes > 1e-12))).T)

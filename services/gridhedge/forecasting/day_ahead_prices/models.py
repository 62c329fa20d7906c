"""The regressions and trees whose mean is the forecast. Each learns from whole past days."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from gridhedge.forecasting.day_ahead_prices.features import PriceFeatures
from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge_shared.arrays import Floats, Indices

PricePredictor = Callable[[PriceHistory, Indices], Floats]
"""Some days' hourly prices [day, hour]. They are NaN for a day that lacks its features."""

_MONTH, _YEAR = 28, 364
_HALF_LIVES_KEPT = 6
_OUTLIER = 0.25
"""A miss of more than this, in z, counts by its size, and not by its square (Huber's loss)."""
_TREES = {
    "loss": "absolute_error",
    "max_iter": 100,
    "learning_rate": 0.15,
    "max_leaf_nodes": 24,
    "min_samples_leaf": 40,
    "max_features": 0.3,
    "max_bins": 63,
    "early_stopping": False,
    "random_state": 0,
}


@dataclass(frozen=True)
class Ridge:
    """minimise Σ weight × (target − features · c − intercept)² + penalty × |c|²"""

    half_life_days: int
    """The age at which a past day has half the weight."""
    penalty: float
    scale_days: int
    by_hour: bool
    """Each hour has features of its own, and outliers are given less weight."""

    def fit(self, history: PriceHistory, days: Indices) -> PricePredictor:
        """Fitted on `days`, in the squeezed unit z of features.py (Hoerl and Kennard, 1970).

        weight = ½ ^ (the day's age / half_life_days)
        """
        days = days[days > days[-1] - _HALF_LIVES_KEPT * self.half_life_days]
        norms = _driver_norms(history, days)
        past = PriceFeatures(history, days, self.scale_days, norms)
        x = np.ascontiguousarray(self._inputs(past).swapaxes(0, 1))
        y = past.target.T[:, :, None] if self.by_hour else past.target[None]
        weights = 0.5 ** ((days[-1] - days[:, None]) / self.half_life_days)
        coefficients = self._solved(x, y, weights)
        if self.by_hour:
            excess = np.maximum(np.abs(y - x @ coefficients) / _OUTLIER, 1)
            coefficients = self._solved(x, y, weights / excess)

        def predict(history: PriceHistory, days: Indices) -> Floats:
            ahead = PriceFeatures(history, days, self.scale_days, norms)
            # Unlike a matrix product, this gives a day the same digits in any company.
            target = (self._inputs(ahead)[..., None] * coefficients).sum(axis=2)
            return ahead.prices(target.reshape(len(days), 24))

        return predict

    def _inputs(self, features: PriceFeatures) -> Floats:
        """The intercept's column is large, so that the penalty hardly touches it."""
        columns = features.by_hour() if self.by_hour else features.by_day()
        return np.concatenate([columns, np.full((*columns.shape[:2], 1), 10.0)], axis=2)

    def _solved(self, x: Floats, y: Floats, weights: Floats) -> Floats:
        weighted = (x * weights).swapaxes(1, 2)
        gram = weighted @ x + self.penalty * np.eye(x.shape[2])
        return np.asarray(np.linalg.solve(gram, weighted @ y))


RIDGES = (
    Ridge(half_life_days=60, penalty=8, scale_days=_MONTH, by_hour=True),
    Ridge(half_life_days=365, penalty=3, scale_days=_YEAR, by_hour=True),
    Ridge(half_life_days=250, penalty=15, scale_days=_MONTH, by_hour=False),
)


def fit_trees(history: PriceHistory, days: Indices) -> PricePredictor:
    """One gradient-boosted model of z for all hours, with absolute loss (Friedman, 2001)."""
    # scikit-learn takes a second to import.
    from sklearn.ensemble import HistGradientBoostingRegressor

    norms = _driver_norms(history, days)
    past = PriceFeatures(history, days, _MONTH, norms)
    with _thread_pools().limit(limits=1, user_api="openmp"):
        trees = HistGradientBoostingRegressor(**_TREES).fit(past.for_trees(), past.target.ravel())

    def predict(history: PriceHistory, days: Indices) -> Floats:
        ahead = PriceFeatures(history, days, _MONTH, norms)
        with _thread_pools().limit(limits=1, user_api="openmp"):
            return ahead.prices(trees.predict(ahead.for_trees()).reshape(len(days), 24))

    return predict


@cache
def _thread_pools() -> Any:
    """Finding them takes longer than a day's forecast."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _driver_norms(history: PriceHistory, days: Indices) -> Floats:
    drivers = history.drivers[days]
    deviation = drivers.std(axis=(0, 2))
    return np.array([drivers.mean(axis=(0, 2)), np.where(deviation > 1e-9, deviation, np.inf)])

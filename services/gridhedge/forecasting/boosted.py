"""Gradient-boosted quantiles from weather columns, a point forecast, or both.

One set of trees learns the mean from every feature. Its predictions for weeks that it was not
shown then anchor a small model of each quantile, which so learns the errors of real forecasts.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from gridhedge.forecasting.series_inputs import SeriesInputs
from gridhedge_shared.arrays import Floats

_KNOTS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
"""The levels that are fitted. Others are interpolated."""
_FOLDS = 4
_FOLD_HOURS = 168
_EASTWARD = re.compile(r"(?<![a-z])u(?![a-z])")

_MEAN_TREES = {
    "max_iter": 200,
    "learning_rate": 0.05,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 30,
    "max_features": 0.25,
    "max_bins": 63,
}
_QUANTILE_TREES = {"loss": "quantile", "max_iter": 60, "max_leaf_nodes": 6, "min_samples_leaf": 80}


class BoostedQuantiles:
    """Learns from a past and its actual MW. A call gives quantiles in MW [level, interval]."""

    def __init__(self, past: SeriesInputs, actual_mw: Floats) -> None:
        features, known = _features(past), np.isfinite(actual_mw)
        # A vendor's forecast is the starting point, and the trees learn its error.
        error_mw = actual_mw - np.nan_to_num(past.forecast_mw)
        known &= np.isfinite(past.forecast_mw)
        length = min(round(_FOLD_HOURS / past.step_hours), max(1, known.sum() // (2 * _FOLDS)))
        fold = np.cumsum(known) // length % _FOLDS
        mean_mw, self._means = np.nan_to_num(past.forecast_mw), []
        with threadpool_limits(1, "openmp"):
            for held_out in range(_FOLDS):
                shown = known & (fold != held_out)
                self._means.append(_trees(features[shown], error_mw[shown], _MEAN_TREES, held_out))
                mean_mw[fold == held_out] += self._means[-1].predict(features[fold == held_out])
            anchors = _anchors(past, mean_mw)[known]
            miss_mw = actual_mw[known] - anchors[:, 0]
            settings = (_QUANTILE_TREES | {"quantile": knot} for knot in _KNOTS)
            self._quantiles = [_trees(anchors, miss_mw, one) for one in settings]

    def __call__(self, ahead: SeriesInputs, levels: Floats, at: slice) -> Floats:
        features = _features(ahead)
        with threadpool_limits(1, "openmp"):
            error_mw = np.mean([trees.predict(features) for trees in self._means], axis=0)
            anchors = _anchors(ahead, np.nan_to_num(ahead.forecast_mw) + error_mw)[at]
            knots_mw = anchors[:, 0] + np.sort([t.predict(anchors) for t in self._quantiles], 0)
        return np.column_stack([np.interp(levels, _KNOTS, column) for column in knots_mw.T])


def _trees(features: Floats, target: Floats, settings: Mapping[str, Any], seed: int = 0) -> Any:
    # scikit-learn cannot bin a column that is all gaps.
    features = np.where(np.isnan(features).all(axis=0), 0, features)
    trees = HistGradientBoostingRegressor(**settings, early_stopping=False, random_state=seed)
    return trees.fit(features, target)


def _features(inputs: SeriesInputs) -> Floats:
    """Forecasts often mistime or misplace a front, so nearby hours and sites are features too."""
    columns = [inputs.hour_of_day, inputs.latest_error_mw]
    for values, components in [(inputs.forecast_mw, ()), *_quantities(inputs.weather)]:
        columns += [inputs.shifted(values, hours) for hours in range(-3, 4)]
        columns += [inputs.smoothed(values, hours) for hours in (1.5, 4)]
        columns += [*components, np.arctan2(*components)] if components else []
    for weather in inputs.neighbours:
        for values, components in _quantities(weather):
            smooth = inputs.smoothed(values, 0.8)
            columns += [*(inputs.shifted(smooth, hours) for hours in (-2, 0, 2)), *components]
    return np.column_stack(columns)


def _anchors(inputs: SeriesInputs, mean_mw: Floats) -> Floats:
    """The smoothed mean, and what else bears on how far from it the actual may fall."""
    nearby = np.std([inputs.shifted(mean_mw, hours) for hours in range(-3, 4)], axis=0)
    smoothed = [inputs.smoothed(mean_mw, hours) for hours in (0.8 * inputs.step_hours, 2)]
    weather = [part for values, parts in _quantities(inputs.weather) for part in (values, *parts)]
    return np.column_stack([*smoothed, nearby, inputs.hour_of_day, *weather])


def _quantities(weather: Mapping[str, Floats]) -> Iterator[tuple[Floats, tuple[Floats, ...]]]:
    """Each column, but for pairs such as U100 and V100, which give a speed and its components."""
    columns = {name.casefold(): values for name, values in weather.items()}
    northward = {name: _EASTWARD.sub("v", name, count=1) for name in columns}
    pairs = {u: v for u, v in northward.items() if u != v and v in columns}
    for name, values in columns.items():
        if name in pairs:
            yield np.hypot(values, columns[pairs[name]]), (values, columns[pairs[name]])
        elif name not in pairs.values():
            yield values, ()

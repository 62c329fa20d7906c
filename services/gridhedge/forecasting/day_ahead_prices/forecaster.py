"""A day's price forecast, with quantiles from the errors of the forecasts before it.

Models are fitted on fixed dates of the calendar. So a day's forecast depends on the history
alone, and not on where a run begins or which process makes it.
"""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from cachetools import FIFOCache
from scipy.special import ndtri

from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge.forecasting.day_ahead_prices.models import RIDGES, PricePredictor, fit_trees
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_shared.arrays import Floats, Indices, block_means, known_mean

_TRAINING_DAYS = 4 * 364
_TREES_SHARE = 0.4
_ERROR_DAYS, _LEAST_ERROR_DAYS = 98, 5
_RECENT_ERROR_DAYS, _ERROR_HALF_LIFE_DAYS = 14, 4
_SHAPE_DAYS = 14
_FITS_KEPT = 4


class _Learner(NamedTuple):
    """Models that are fitted again `every` so many days, once they have `least_days` to learn."""

    models: tuple[Callable[[PriceHistory, Indices], PricePredictor], ...]
    every: int
    least_days: int

    def is_ready(self, history: PriceHistory, day: int) -> bool:
        return len(_training_days(history, day, self.every)) >= self.least_days


_RIDGES = _Learner(tuple(ridge.fit for ridge in RIDGES), every=14, least_days=28)
_TREES = _Learner((fit_trees,), every=84, least_days=112)


class PriceForecaster:
    """It remembers its fits and forecasts, so give it only later states of one history."""

    def __init__(self, rules: ForecastRules) -> None:
        self._rules = rules
        self._fits = {
            one: FIFOCache[int, list[PricePredictor]](_FITS_KEPT) for one in (_RIDGES, _TREES)
        }
        self._points: dict[int, Floats] = {}

    def has_learned(self, history: PriceHistory, day: int) -> bool:
        return self._rules.price_model == "learned" and _RIDGES.is_ready(history, day)

    def points(self, history: PriceHistory, days: Indices) -> Floats:
        """The median forecasts [day, slot]. They are NaN where no earlier price is known."""
        found = {day: self._points[day] for day in days.tolist() if day in self._points}
        wanted = [day for day in days.tolist() if day not in found]
        for _, block in groupby(wanted, lambda day: _fit_day(history, day, _RIDGES.every)):
            together = np.array(list(block))
            found |= zip(together.tolist(), self._block(history, together), strict=True)
        # Only published days are sure to be the same in a later state of the history.
        self._points |= {day: found[day] for day in wanted if day <= days[-1] - history.lag_days}
        return np.reshape([found[day] for day in days.tolist()], (-1, history.price.shape[1]))

    def prepare(self, history: PriceHistory, days: Indices) -> None:
        """Work out together all that these days' quantiles need, which is quicker."""
        first = max(days[0] + 1 - history.lag_days - _ERROR_DAYS, 0)
        self.points(history, np.arange(first, days[-1] + 1))

    def quantiles(self, history: PriceHistory, day: int, levels: Floats) -> Floats:
        """The day's price quantiles, per MWh [level, slot].

            quantile = median forecast + size × (Q(level) − Q(½))

        Q are the quantiles of the last weeks' errors, each divided by the size that was to be
        expected of it. That size follows from its hour and the errors just before it.
        """
        last = day - history.lag_days
        past = np.arange(max(last + 1 - _ERROR_DAYS, 0), max(last + 1, 0))
        points = self.points(history, np.append(past, day))
        errors = history.price[past] - points[:-1]
        if np.isfinite(errors).all(axis=1).sum() < _LEAST_ERROR_DAYS:
            deviation = self._rules.fallback_price_error * np.abs(points[-1]).mean()
            return np.asarray(points[-1] + deviation * ndtri(levels)[:, None])
        sizes = _expected_sizes(errors, history.lag_days)
        scores = errors / sizes[:-1]
        scores = np.quantile(scores[np.isfinite(scores)], np.append(levels, 0.5))
        return np.asarray(points[-1] + (scores[:-1, None] - scores[-1]) * sizes[-1])

    def _block(self, history: PriceHistory, days: Indices) -> Floats:
        """The median forecasts per MWh [day, slot], for days that share their fits.

        forecast = 0.6 × the ridge regressions' mean + 0.4 × the trees + the shape within the hour
        """
        mean = history.recent_mean(days, max(self._rules.outlook_days, 1))
        if not self.has_learned(history, days[0]):
            return mean
        hourly = self._hourly(_RIDGES, history, days)
        if _TREES.is_ready(history, days[0]):
            hourly += _TREES_SHARE * (self._hourly(_TREES, history, days) - hourly)
        # Within the hour, prices keep the shape that they have had lately.
        per_hour = history.slots_per_hour
        usual = known_mean(history.latest(history.price, days, _SHAPE_DAYS), 1)
        shape = np.nan_to_num(usual - block_means(usual, per_hour).repeat(per_hour, axis=1))
        learned = hourly.repeat(per_hour, axis=1) + shape
        return np.where(np.isfinite(learned), learned, mean)

    def _hourly(self, learner: _Learner, history: PriceHistory, days: Indices) -> Floats:
        """The mean of a learner's forecasts per MWh [day, hour], for days that share their fits."""
        kept, fit_day = self._fits[learner], _fit_day(history, days[0], learner.every)
        if (fits := kept.get(fit_day)) is None:
            past = _training_days(history, days[0], learner.every)
            fits = kept[fit_day] = [fit(history, past) for fit in learner.models]
        return np.asarray(np.mean([predict(history, days) for predict in fits], axis=0))


def _fit_day(history: PriceHistory, day: int, every: int) -> int:
    return int(day - (history.first_day.toordinal() + day) % every)


def _training_days(history: PriceHistory, day: int, every: int) -> Indices:
    """Whole days, published when `day`'s models were fitted, with a fortnight known before."""
    last, lag = _fit_day(history, day, every) - history.lag_days, history.lag_days
    whole = np.flatnonzero(history.is_whole[: max(last + 1, 0)])
    if not len(whole):
        return whole
    days = whole[(whole > last - _TRAINING_DAYS) & (whole >= whole[0] + lag + 13)]
    return np.asarray(days[history.is_whole[days - lag]])


def _expected_sizes(errors: Floats, lag_days: int) -> Floats:
    """The size to expect of an error [day, slot], on the errors' days and the forecast's."""
    daily = known_mean(np.abs(errors), 1)
    usual = float(known_mean(daily, 0)) + 1e-6
    by_slot = np.nan_to_num(known_mean(np.abs(errors) / (daily[:, None] + 1e-6), 0), nan=1)
    days = np.append(np.arange(len(errors)), len(errors) - 1 + lag_days)
    age = days[:, None] - lag_days - np.arange(len(errors))
    is_recent = (age >= 0) & (age < _RECENT_ERROR_DAYS)
    weights = is_recent * 0.5 ** (np.maximum(age, 0) / _ERROR_HALF_LIFE_DAYS)
    recent = known_mean(np.broadcast_to(daily, weights.shape), 1, weights)
    return np.outer(np.nan_to_num(recent, nan=usual) + 0.1 * usual, by_slot + 0.1)

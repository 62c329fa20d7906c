"""Fitting an error model to one series' past."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridhedge.forecasting import families
from gridhedge.forecasting.series_inputs import SeriesInputs
from gridhedge_contracts.scenario.forecasts import ErrorModel
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.volatility import historical_volatility, softened_log

MIN_HISTORY_HOURS = 48
FALLBACK_PERSISTENCE = 0.85
"""The share of an error that is taken to last an hour, while there is no history."""

_MIN_HOURS_OF_A_KIND = 12
_TIMING_HOURS = 2
_ANALOGUE_SHARE = 0.2
_SPELLS = 32
"""Analogues come from a few spells of weather, and count as about this many independent errors."""
_DECILES, _TAIL_STRETCH = (0.1, 0.9), 1.25
"""Beyond these levels, new errors reach this much further than the analogues' did."""
_LEAD_HOURS_PER_DEVIATION = 60
"""An analogue this far off in lead time is as poor as one a standard deviation off in level."""

_Errors = Callable[[Floats, Floats, Floats], Floats]
"""Quantiles [level, interval] from the levels, and each interval's forecast and lead time."""
Predictor = Callable[[SeriesInputs, Floats, slice], Floats]
"""Quantiles in MW [level, interval] from what is known ahead, the levels, and the intervals."""


def fit(
    choice: ErrorModel,
    past: SeriesInputs,
    actual_mw: Floats,
    capacity_mw: float,
    fallback_error: float,
) -> Predictor:
    """The chosen error model, learnt from past forecasts and what then happened, by interval.

    With too little history, errors are Gaussian, and `fallback_error` is their share of the
    forecast. All quantiles lie between zero and the capacity.
    """
    known = np.isfinite(past.forecast_mw + actual_mw)
    if isinstance(choice.spread, float):
        predict = _stated(choice, capacity_mw)
    elif known.sum() * past.step_hours < MIN_HISTORY_HOURS or capacity_mw == 0:
        predict = _fallback(fallback_error)
    elif choice.spread == "historical":
        volatility = historical_volatility(actual_mw[known], step_hours=past.step_hours)
        predict = _stated(choice.changed(spread=float(volatility)), capacity_mw)
    elif choice.model == "boosted":
        # scikit-learn takes a second to import.
        from gridhedge.forecasting.boosted import BoostedQuantiles

        predict = _with_idle_hours(lambda _: BoostedQuantiles(past, actual_mw), past, actual_mw)
    else:
        predict = _with_idle_hours(partial(_corrected, choice, capacity_mw, past), past, actual_mw)
    return lambda ahead, levels, at: np.clip(predict(ahead, levels, at), 0, capacity_mw)


def _fallback(error: float) -> Predictor:
    """A Gaussian around the forecast, moved and narrowed by as much of an error as persists."""

    def predict(ahead: SeriesInputs, levels: Floats, at: slice) -> Floats:
        now = ahead[at]
        lasting = FALLBACK_PERSISTENCE ** (now.lead_hours + now.step_hours / 2)
        lasting = lasting * (now.latest_error_mw != 0) * (now.forecast_mw > 0)
        deviation_mw = error * now.forecast_mw * np.sqrt(1 - lasting**2)
        mean_mw = now.forecast_mw + lasting * now.latest_error_mw
        return families.gaussian(levels, mean_mw, deviation_mw)

    return predict


def _stated(choice: ErrorModel, capacity_mw: float) -> Predictor:
    return lambda ahead, levels, at: families.stated_quantiles(
        choice, levels, ahead.forecast_mw[at], ahead.lead_hours[at], capacity_mw
    )


def _with_idle_hours(
    fit_on: Callable[[Floats], Predictor], past: SeriesInputs, actual_mw: Floats
) -> Predictor:
    """Hours forecast at zero, such as a solar plant's nights, follow only others like them."""
    known, idle = np.isfinite(actual_mw), past.forecast_mw == 0
    busy = past.forecast_mw > 0
    if min((known & idle).sum(), (known & busy).sum()) * past.step_hours < _MIN_HOURS_OF_A_KIND:
        return fit_on(actual_mw)
    predict_busy, idle_mw = fit_on(np.where(idle, np.nan, actual_mw)), actual_mw[known & idle]

    def predict(ahead: SeriesInputs, levels: Floats, at: slice) -> Floats:
        now_idle = ahead.forecast_mw[at] == 0
        if_idle = families.sample_quantiles(levels, idle_mw[None]) if now_idle.any() else 0
        return np.where(now_idle, if_idle, 0 if now_idle.all() else predict_busy(ahead, levels, at))

    return predict


def _corrected(
    choice: ErrorModel, capacity_mw: float, past: SeriesInputs, actual_mw: Floats
) -> Predictor:
    """Regress the error on three clues, then fit the family to what is left of it.

    A forecast that mistimes its ramps is better smoothed, and an error seen lately persists.
    An error may also grow with the level, which the seasons take beyond all recent days'.
    """
    usual_mw = np.nanmean(past.forecast_mw)

    def clues(inputs: SeriesInputs) -> Floats:
        mw = inputs.forecast_mw
        rounded_off_mw = inputs.smoothed(mw, _TIMING_HOURS) - mw
        return np.column_stack([rounded_off_mw, inputs.latest_error_mw, mw - usual_mw])

    known = np.isfinite(past.forecast_mw + actual_mw)
    past_clues = clues(past)[known]
    forecast_mw, actual_mw = past.forecast_mw[known], actual_mw[known]
    centred = (past_clues - past_clues.mean(axis=0)).round(6)
    weights = np.linalg.lstsq(centred, actual_mw - forecast_mw)[0].clip([0, 0, -1], 1)
    corrected_mw = np.clip(forecast_mw + past_clues @ weights, 0, capacity_mw)
    errors = _fitted(choice, corrected_mw, past.lead_hours[known], actual_mw, capacity_mw)

    def predict(ahead: SeriesInputs, levels: Floats, at: slice) -> Floats:
        mw = np.clip(ahead.forecast_mw[at] + clues(ahead)[at] @ weights, 0, capacity_mw)
        return errors(levels, mw, ahead.lead_hours[at])

    return predict


def _fitted(
    choice: ErrorModel, past_mw: Floats, lead_hours: Floats, actual_mw: Floats, capacity_mw: float
) -> _Errors:
    """The chosen family, fitted to the errors of the forecasts `past_mw`."""
    error_mw, family = actual_mw - past_mw, partial(families.quantiles, choice, capacity_mw)
    bias_mw, deviation_mw = float(error_mw.mean()), float(error_mw.std())
    match choice.model:
        case "gaussian":
            return lambda levels, mw, _: family(levels, mw + bias_mw, deviation_mw)
        case "cauchy":
            low, median, high = np.quantile(error_mw, [0.25, 0.5, 0.75])
            scale = (high - low) / 2
            return lambda levels, mw, _: family(levels, (mw + median).clip(0, capacity_mw), scale)
        case "lognormal" | "binomial":
            ratio = actual_mw.sum() / (past_mw.sum() or 1)
            spread = float(np.diff(softened_log(np.array([past_mw, actual_mw])), axis=0).std())
            return lambda levels, mw, _: family(levels, ratio * mw, spread)
        case "beta":
            # The variance is in proportion to the most that each mean allows.
            def moments(mw: Floats, share: float) -> tuple[Floats, Floats]:
                mean_mw = np.clip(mw + bias_mw, 0.01 * capacity_mw, 0.99 * capacity_mw)
                return mean_mw, np.sqrt(share * mean_mw * (capacity_mw - mean_mw))

            share = deviation_mw**2 / float(np.mean(moments(past_mw, 1)[1] ** 2))
            return lambda levels, mw, _: family(levels, *moments(mw, share))
    analogues = _analogues(np.maximum(past_mw + bias_mw, 0), lead_hours, actual_mw)
    return lambda levels, mw, lead_hours: analogues(levels, np.maximum(mw + bias_mw, 0), lead_hours)


def _analogues(past_mw: Floats, past_lead_hours: Floats, actual_mw: Floats) -> _Errors:
    """The errors of the fifth of past intervals that were nearest in level and lead time."""
    error_mw = actual_mw - past_mw
    count, level_scale = max(1, round(_ANALOGUE_SHARE * len(past_mw))), past_mw.std() or 1
    # Ties go to the more recent, so that every processor settles them alike.
    age = np.linspace(1e-6, 0, len(past_mw))

    def errors(levels: Floats, mw: Floats, lead_hours: Floats) -> Floats:
        distance = np.abs(mw[:, None] - past_mw) / level_scale + age
        distance += np.abs(lead_hours[:, None] - past_lead_hours) / _LEAD_HOURS_PER_DEVIATION
        nearest = np.argpartition(distance, count - 1)[:, :count]
        # A shortfall is taken as a share of its forecast, since output cannot fall below zero.
        like_mw, ratio = error_mw[nearest], mw[:, None] / np.maximum(past_mw[nearest], 1e-6)
        like_mw = np.where(like_mw < 0, like_mw * ratio, like_mw)
        widened = (np.concatenate([_DECILES, levels]) * (_SPELLS + 1) - 0.5) / _SPELLS
        drawn_mw = families.sample_quantiles(widened, like_mw)
        inner_mw = drawn_mw[2:].clip(*drawn_mw[:2])
        return np.asarray(mw + inner_mw + _TAIL_STRETCH * (drawn_mw[2:] - inner_mw))

    return errors

"""Forecasting a history again, each part from what came before it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Literal

import numpy as np

from gridhedge.forecasting.history import History
from gridhedge.forecasting.models import fit
from gridhedge_contracts.scenario.forecasts import ErrorModel, ForecastRules
from gridhedge_shared.arrays import Floats

PERCENTILES = np.arange(1, 100) / 100

Refit = Literal["day", "week", "month"]


@dataclass(frozen=True)
class Plan:
    first_day: date
    refit: Refit
    history_days: int | None
    """None uses all that there is."""
    intraday_hours: int | None = None
    capacity_mw: float | None = None
    """None takes the most seen so far."""


def hindcast(history: History, choice: ErrorModel, plan: Plan) -> Floats:
    """Percentiles [level, interval] from the plan's first day on. The rest are NaN.

    As in a run, a day is forecast on the morning before, so it learns from nothing later than the
    day before that. Days with no actuals yet learn from all of them.
    """
    known, actual_mw = history.known, history.actual
    if plan.intraday_hours is not None:
        known = known.updated(actual_mw, plan.intraday_hours)
    quantiles_mw = np.full((len(PERCENTILES), len(actual_mw)), np.nan)
    for past, ahead in _blocks(history, plan):
        seen_mw = np.concatenate([actual_mw[: past.stop], known.forecast_mw[: ahead.stop]])
        capacity_mw = plan.capacity_mw or float(np.fmax.reduce(seen_mw, initial=0))
        predict = fit(
            choice, known[past], actual_mw[past], capacity_mw, ForecastRules().fallback_error
        )
        quantiles_mw[:, ahead] = predict(known[ahead], PERCENTILES, slice(None))
    quantiles_mw[:, np.isnan(known.forecast_mw)] = np.nan
    return quantiles_mw


def _blocks(history: History, plan: Plan) -> Iterator[tuple[slice, slice]]:
    """The intervals that each fit learns from, and those that it forecasts."""
    days = np.array([start.toordinal() for start in history.starts])
    last_seen = int(days[np.isfinite(history.actual)].max())

    def block_of(ordinal: int) -> object:
        day = date.fromordinal(ordinal)
        periods = {"day": day, "week": day.isocalendar()[:2], "month": (day.year, day.month)}
        return periods[plan.refit] if ordinal <= last_seen else None

    def between(first: int, last: int) -> slice:
        return slice(*np.searchsorted(days, [first, last + 1]).tolist())

    for block, members in groupby(
        np.unique(days[days >= plan.first_day.toordinal()]).tolist(), block_of
    ):
        ahead = list(members)
        last = last_seen if block is None else ahead[0] - 2
        first = 0 if plan.history_days is None else last + 1 - plan.history_days
        yield between(first, last), between(ahead[0], ahead[-1])

"""A walk-forward test: each part of a history is forecast from what came before it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import Literal

import numpy as np

from gridhedge.forecasting.models import fit
from gridhedge.forecasting.series_inputs import SeriesInputs
from gridhedge_contracts.scenario.forecasts import ErrorFamily, ErrorModel, ForecastRules
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.days import lead_hours

PERCENTILES = np.arange(1, 100) / 100

Refit = Literal["day", "week", "month"]


@dataclass(frozen=True)
class OutputHistory:
    """A plant's or load's consecutive intervals, with NaN in any gap."""

    starts: list[datetime]
    step_hours: float
    actual_mw: Floats
    forecast_mw: Floats
    weather: Mapping[str, Floats]
    neighbours: tuple[Mapping[str, Floats], ...]

    def walk_forward(
        self,
        family: ErrorFamily,
        first_day: date,
        refit: Refit | None,
        history_days: int | None,
        intraday_hours: int | None,
        capacity_mw: float | None,
    ) -> Floats:
        """The percentiles in MW [level, interval] from `first_day` on. The rest are NaN.

        As in a run, a day is forecast on the morning before, so it learns from nothing later than
        the day before that. Days with no actuals yet learn from all of them. By default the boosted
        model is fitted monthly on all history, any other daily on a run's usual span, and the
        capacity is the most seen so far.
        """
        rules, is_boosted, actual_mw = ForecastRules(), family == "boosted", self.actual_mw
        refit = refit or ("month" if is_boosted else "day")
        history_days = history_days or (None if is_boosted else rules.history_days)
        hour = np.array([start.hour + start.minute / 60 for start in self.starts])
        known = SeriesInputs(
            forecast_mw=self.forecast_mw,
            lead_hours=lead_hours(MarketRules(), hour, self.step_hours),
            hour_of_day=hour,
            latest_error_mw=np.zeros_like(hour),
            weather=self.weather,
            neighbours=self.neighbours,
            step_hours=self.step_hours,
        )
        if intraday_hours is not None:
            known = known.updated(actual_mw, intraday_hours)
        model = ErrorModel(model=family)
        quantiles_mw = np.full((len(PERCENTILES), len(hour)), np.nan)
        for past, ahead in self._blocks(first_day, refit, history_days):
            seen_mw = np.concatenate([actual_mw[: past.stop], self.forecast_mw[: ahead.stop]])
            most_mw = capacity_mw or float(np.fmax.reduce(seen_mw, initial=0))
            predict = fit(model, known[past], actual_mw[past], most_mw, rules.fallback_error)
            quantiles_mw[:, ahead] = predict(known[ahead], PERCENTILES, slice(None))
        quantiles_mw[:, np.isnan(self.forecast_mw)] = np.nan
        return quantiles_mw

    def _blocks(
        self, first_day: date, refit: Refit, history_days: int | None
    ) -> Iterator[tuple[slice, slice]]:
        """The intervals that each fit learns from, and those that it forecasts."""
        days = np.array([start.toordinal() for start in self.starts])
        last_seen = int(days[np.isfinite(self.actual_mw)].max())

        def block_of(ordinal: int) -> object:
            day = date.fromordinal(ordinal)
            periods = {"day": day, "week": day.isocalendar()[:2], "month": (day.year, day.month)}
            return periods[refit] if ordinal <= last_seen else None

        def between(first: int, last: int) -> slice:
            return slice(*np.searchsorted(days, [first, last + 1]).tolist())

        tested = np.unique(days[days >= first_day.toordinal()]).tolist()
        for block, members in groupby(tested, block_of):
            ahead = list(members)
            last = last_seen if block is None else ahead[0] - 2
            first = 0 if history_days is None else last + 1 - history_days
            yield between(first, last), between(ahead[0], ahead[-1])

"""The load, weather and inflow to expect in the weeks ahead, from what is known at a day's gate."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from gridhedge.forecasting.water.levels import has_budget
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.messages.inputs import DayReadings, PastDay
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import HydroUnit, Store
from gridhedge_shared.arrays import Floats, block_means, names, to_rows, width_of
from gridhedge_shared.operation.costs import daily_price
from gridhedge_shared.time.days import DAY, days_from, hours_between, month_end
from gridhedge_shared.time.grid import TimeGrid

_KNOWN_DAYS, _INFLOW_DAYS = 28, 14
_STAGE_DAYS = (1,) * 7 + (7,) * 8 + (28,) * 11
"""The plan is coarser the further it looks, and looks a year ahead at most."""
_LEVELS_TODAY, _LEVELS_LATER = 12, 8
_HALF_LIFE_DAYS = 14
"""Of the inflow's difference from what is usual."""


class Stage(NamedTuple):
    """Some days, as the hours that they spend at each level of net load."""

    first_day: date
    last_day: date
    hours: Floats
    load_mw: Floats
    """[load, level]"""
    weather_mw: Floats
    """[weather-driven unit, level]"""

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


class Expectations:
    """Today is as forecast. A later day has a recent load of its weekday, and any weather."""

    def __init__(
        self,
        setup: Setup,
        forecast: DayForecasted,
        readings: DayReadings,
        history: Sequence[PastDay],
        until: date,
    ) -> None:
        self.setup, self.day, self._forecast = setup, forecast.day, forecast
        self._history, self._readings = history[-_KNOWN_DAYS:], readings
        self.products = TimeGrid.of_products(setup, self.day).count
        if all(map(has_budget, setup.long_stores)):
            until = min(until, month_end(self.day))
        self._until = until

    def stages(self) -> Iterator[Stage]:
        today = self._rows(self._forecast.median_mw, self.products)
        yield self._stage(
            self.day, self.day, today[0][None], today[1][None], np.ones(1), _LEVELS_TODAY
        )
        whole = [x for x in self._history if len(x.actual_mw) == len(self._readings.mw)]
        known = [self._rows(x.actual_mw, width_of(x.actual_mw)) for x in whole] + [today]
        load_mw, weather_mw = (
            np.array(list(map(self._by_hour, x))) for x in zip(*known, strict=True)
        )
        weekday = np.array([day.weekday() for day in (*(x.day for x in whole), self.day)])
        for first_day, last_day in self._later_days():
            days = days_from(first_day, (last_day - first_day).days + 1)
            alike = np.array(
                [(weekday == x.weekday()) | (x.weekday() not in weekday) for x in days]
            )
            weights = (alike / alike.sum(axis=1, keepdims=True)).sum(axis=0)
            loads = load_mw[weights > 0], weather_mw, weights[weights > 0]
            yield self._stage(first_day, last_day, *loads, _LEVELS_LATER)

    def forecast_inflow_mw(self, unit: Store) -> Sequence[float]:
        """By product, for today and its look-ahead."""
        return self._readings.inflow_mw.get(unit.name, ())

    def inflow_mw(self, unit: Store, stage: Stage) -> float:
        """Recent weeks' mean, which fades into the usual inflow if that is stated."""
        if not (isinstance(unit, HydroUnit) and unit.series):
            return 0
        known = {x.day: x.inflow_mw[unit.name] for x in self._history if unit.name in x.inflow_mw}
        known[self.day] = float(np.mean(self.forecast_inflow_mw(unit)[: self.products]))
        if stage.first_day == self.day:
            return known[self.day]
        recent_mw = float(np.mean(list(known.values())[-_INFLOW_DAYS:]))
        if (usual := unit.usual_inflow_mw) is None:
            return recent_mw
        beyond_mw = recent_mw - daily_price(self.setup, usual, self.day)
        ahead = (stage.first_day - self.day).days + stage.days / 2
        usual_mw = daily_price(self.setup, usual, stage.first_day, stage.last_day)
        return max(usual_mw + beyond_mw * 0.5 ** (ahead / _HALF_LIFE_DAYS), 0.0)

    def _later_days(self) -> Iterator[tuple[date, date]]:
        """A budget's month never ends within a stage."""
        first_day, by_month = self.day + DAY, any(map(has_budget, self.setup.long_stores))
        for days in _STAGE_DAYS[1:]:
            end = min(first_day + (days - 1) * DAY, self._until)
            while first_day <= end:
                last_day = min(end, month_end(first_day)) if by_month else end
                yield first_day, last_day
                first_day = last_day + DAY

    def _rows(self, mw: Profiles, count: int) -> tuple[Floats, Floats]:
        loads, plants = names(self.setup.loads), names(self.setup.weather_units)
        return to_rows(mw, loads, count), to_rows(mw, plants, count)

    def _by_hour(self, mw: Floats) -> Floats:
        hourly_mw = block_means(mw, self.setup.market.products_per_hour)
        return hourly_mw.take(np.arange(24), axis=1, mode="clip")

    def _stage(
        self,
        first_day: date,
        last_day: date,
        load_mw: Floats,
        weather_mw: Floats,
        weights: Floats,
        levels: int,
    ) -> Stage:
        """Each day of load [day, load, time], by its weight, meets each day of weather.

        The levels are evenly spaced, so that the few hours of a peak have their own.
        """
        net_mw = (load_mw.sum(axis=1)[:, None] - weather_mw.sum(axis=1)).round(6)
        share = (net_mw - net_mw.min()) / (np.ptp(net_mw) or 1)
        level = np.minimum((share * levels).astype(np.intp), levels - 1)
        # [level, day of load, day of weather, time]
        within = (level == np.unique(level)[:, None, None, None]) * weights[:, None, None]
        total = within.sum(axis=(1, 2, 3))
        return Stage(
            first_day,
            last_day,
            total / total.sum() * hours_between(first_day, last_day, self.setup.time_zone),
            np.einsum("ldt,dat->al", within.sum(axis=2), load_mw) / total,
            np.einsum("ldt,dat->al", within.sum(axis=1), weather_mw) / total,
        )

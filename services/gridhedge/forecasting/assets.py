"""Forecasts of every weather-driven unit and load, for a day or for one of its hours."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from gridhedge.forecasting.dependence import Dependence
from gridhedge.forecasting.models import MIN_HISTORY_HOURS, Predictor, fit
from gridhedge.forecasting.series_inputs import SeriesInputs
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.forecasting import LEVELS
from gridhedge_contracts.messages.inputs import DayReadings, PastDay
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Load, WeatherUnit
from gridhedge_contracts.scenario.forecasts import ErrorModel
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_shared.arrays import Floats, names, to_profiles, width_of
from gridhedge_shared.risk.sampling import even_levels, ranks, seeded
from gridhedge_shared.time.days import lead_hours
from gridhedge_shared.time.grid import TimeGrid

_Follower = WeatherUnit | Load

_USUAL_MODEL = ErrorModel()
_LOAD_HEADROOM = 2
"""A load has no capacity, so models that need one take this multiple of its highest forecast."""


@dataclass(frozen=True)
class PowerForecast:
    quantiles_mw: Floats
    """[asset, hour, level], for the weather-driven units and then the loads."""
    plant_mw: dict[str, Floats]
    """Each renewable unit's [hour, scenario]."""
    net_load_mw: Floats
    """Load less weather-driven output [hour, scenario]."""


class Forecaster:
    """One day's models, fitted on what was known at its day-ahead gate."""

    def __init__(
        self, setup: Setup, day: date, readings: DayReadings, history: Sequence[PastDay]
    ) -> None:
        self._setup, self._day, self._readings, self._history = setup, day, readings, history
        self._followers: list[_Follower] = [*setup.weather_units, *setup.loads]
        self._per_hour = setup.market.products_per_hour
        self._scenarios = setup.forecasting.scenarios
        self.assets = names(self._followers)
        self._choice = {
            asset: model for model in setup.forecasting.models for asset in model.assets
        }
        # Loads that share a series and a model differ only in size, so the largest speaks for all.
        largest = {self._kind(x): x for x in sorted(setup.loads, key=lambda load: load.scale)}
        self._leader = [
            largest[self._kind(x)] if isinstance(x, Load) and x.scale else x
            for x in self._followers
        ]
        self._ahead = self._by_leader(readings.mw, readings.weather)

    @property
    def is_learnt(self) -> bool:
        return self._setup.stages.forecasting and bool(self._whole_days)

    def day_ahead(self, draws_scenarios: bool) -> PowerForecast:
        """Every product of the day and its look-ahead. Scenarios are for the day's own."""
        count = TimeGrid.of_products(self._setup, self._day).count
        if not self.assets:
            no_load_mw = np.zeros((count, self._scenarios))
            return PowerForecast(np.empty((0, count, len(LEVELS))), {}, no_load_mw)
        scenarios = self._scenarios if draws_scenarios else 0
        mw = self._at_all_levels(self._day_models, self._ahead, slice(0, None), scenarios)
        if not scenarios:
            return PowerForecast(mw, {}, np.empty((0, 0)))
        return self._outcomes(mw, count, "day")

    def median_mw(self, forecast_mw: Profiles, weather: Mapping[str, Profiles]) -> Profiles:
        """What the same models make of another day's forecasts."""
        ahead = self._by_leader(forecast_mw, weather)
        mw = self._quantiles_mw(self._day_models, ahead, np.array([0.5]), slice(0, None))
        return to_profiles(self.assets, mw[:, :, 0])

    def intraday(self, hour: int, latest_error_mw: Mapping[str, float]) -> PowerForecast:
        hours_before = self._setup.forecasting.intraday_hours
        informed = self._setup.stages.forecasting
        ahead = {
            name: inputs.knowing(informed * latest_error_mw.get(name, 0), hours_before)
            for name, inputs in self._ahead.items()
        }
        products = slice(hour * self._per_hour, (hour + 1) * self._per_hour)
        mw = self._at_all_levels(self._intraday_models, ahead, products, self._scenarios)
        return self._outcomes(mw.mean(axis=1, keepdims=True), 1, f"h{hour}")

    def _by_leader(self, mw: Profiles, weather: Mapping[str, Profiles]) -> dict[str, SeriesInputs]:
        return {
            x.name: _end_to_end(self._setup.market, [mw[x.name]], [weather.get(x.series, {})])
            for x in self._leader
        }

    def _quantiles_mw(
        self,
        models: Mapping[str, Predictor],
        ahead: Mapping[str, SeriesInputs],
        levels: Floats,
        at: slice,
    ) -> Floats:
        """Every asset's quantiles in MW [asset, product, level]."""
        led_mw = {name: predict(ahead[name], levels, at).T for name, predict in models.items()}
        pairs = zip(self._followers, self._leader, strict=True)
        return np.array(
            [led_mw[x.name] * (1 if x is one else one.scale / x.scale) for one, x in pairs]
        )

    @cached_property
    def _day_models(self) -> dict[str, Predictor]:
        return self._fit(None)

    @cached_property
    def _intraday_models(self) -> dict[str, Predictor]:
        return self._fit(self._setup.forecasting.intraday_hours)

    def _at_all_levels(
        self,
        models: Mapping[str, Predictor],
        ahead: Mapping[str, SeriesInputs],
        at: slice,
        scenarios: int,
    ) -> Floats:
        """[asset, product, level]: the published levels, then one for each scenario."""
        levels = np.concatenate([LEVELS, even_levels(scenarios)])
        mw = self._quantiles_mw(models, ahead, levels, at)
        for name, hours in self._readings.out_hours.items():
            if name in self.assets:
                mw[self.assets.index(name), : max(0, hours * self._per_hour - at.start)] = 0
        return mw

    def _outcomes(self, mw: Floats, scenario_hours: int, label: str) -> PowerForecast:
        """Each hour's scenarios are its evenly spread quantiles, in the order of a joint draw."""
        setup, count = self._setup, self._scenarios
        random = seeded(f"{setup.seed}/scenarios/{self._day}/{label}")
        even_mw, dependence = mw[:, :scenario_hours, len(LEVELS) :], self._dependence
        if self._whole_days:
            dependence = dependence.matched_to(even_mw)
        order = ranks(dependence.draw(random, scenario_hours, count))
        scenarios_mw = np.take_along_axis(even_mw, order, axis=2)
        weather_mw, load_mw = np.split(scenarios_mw, [len(setup.weather_units)])
        plant_mw = {u.name: weather_mw[self.assets.index(u.name)] for u in setup.renewable_units}
        net_load_mw = load_mw.sum(axis=0) - weather_mw.sum(axis=0)
        return PowerForecast(mw[:, :, : len(LEVELS)], plant_mw, net_load_mw)

    def _fit(self, hours_before: int | None) -> dict[str, Predictor]:
        rules, models = self._setup.forecasting, {}
        for name, asset in {leader.name: leader for leader in self._leader}.items():
            days = [day for day in self._history if name in day.actual_mw]
            forecasts_mw = [day.forecast_mw[name] for day in days]
            weather = [day.weather.get(asset.series, {}) for day in days]
            past = _end_to_end(self._setup.market, forecasts_mw, weather)
            actual_mw = _joined([day.actual_mw[name] for day in days])
            choice = self._choice.get(name, _USUAL_MODEL)
            models[name] = fit(
                choice
                if self._setup.stages.forecasting
                else ErrorModel(model="gaussian", spread=0),
                past if hours_before is None else past.updated(actual_mw, hours_before),
                actual_mw,
                _LOAD_HEADROOM * past.forecast_mw.max(initial=max(self._readings.mw[name]))
                if isinstance(asset, Load)
                else asset.max_mw,
                rules.fallback_error,
            )
        return models

    @cached_property
    def _whole_days(self) -> list[PastDay]:
        """The past days that have every series, if they are enough to learn from."""
        days = [day for day in self._history if len(day.actual_mw) == len(self.assets)]
        hours = sum(width_of(day.actual_mw) for day in days) / self._per_hour
        return days if hours >= MIN_HISTORY_HOURS else []

    @cached_property
    def _dependence(self) -> Dependence:
        def rows(days: Sequence[Profiles]) -> Floats:
            return np.array([_joined([day[asset] for day in days]) for asset in self.assets])

        if days := self._whole_days:
            actual_mw = rows([day.actual_mw for day in days])
            return Dependence.learnt(actual_mw - rows([day.forecast_mw for day in days]))
        technologies = ["" if isinstance(x, Load) else x.technology for x in self._followers]
        series = [x.series for x in self._followers]
        return Dependence.assumed(series, technologies, 1 / self._per_hour)

    def _kind(self, load: Load) -> tuple[str, ErrorModel | None]:
        return load.series, self._choice.get(load.name)


def _end_to_end(
    rules: MarketRules, days_mw: Sequence[Sequence[float]], weather: Sequence[Profiles]
) -> SeriesInputs:
    """Days laid end to end, each forecast on the morning before it."""
    step_hours = rules.day_ahead_minutes / 60
    hour = step_hours * _places(tuple(map(len, days_mw)))
    return SeriesInputs(
        forecast_mw=_joined(days_mw),
        lead_hours=lead_hours(rules, hour, step_hours),
        hour_of_day=hour % 24,
        latest_error_mw=np.zeros_like(hour),
        weather={
            column: np.concatenate([day[column] for day in weather])
            for column in next(iter(weather), {})
        },
        step_hours=step_hours,
    )


@lru_cache(maxsize=16)
def _places(lengths: tuple[int, ...]) -> Floats:
    """Each product's place in its own day, for days of these lengths."""
    return _joined(map(range, lengths))


def _joined(days: Iterable[Sequence[float]]) -> Floats:
    joined = array("d")
    for day in days:
        joined.extend(day)
    return np.frombuffer(joined)

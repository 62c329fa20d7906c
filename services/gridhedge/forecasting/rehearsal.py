"""Playing the last days before a run, so that its first outlook already has a track record."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from gridhedge.forecasting.assets import Forecaster
from gridhedge.forecasting.delivery import delivered_prices
from gridhedge.forecasting.outlook import DayOutlook, market_day, outlook_of
from gridhedge.forecasting.track_record import TrackRecord
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import DayReadings, PastDay
from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, names, to_rows, width_of
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.unit_states import States, follow
from gridhedge_shared.commitment.day import MarketDay


class PastWeather:
    """Earlier days, as the market would clear them with today's costs, reserves and limits."""

    def __init__(
        self,
        setup: Setup,
        day: date,
        readings: DayReadings,
        history: Sequence[PastDay],
        water: Mapping[str, WaterValue],
    ) -> None:
        self._setup, self._day = setup, day
        self._water = {name: one.at_one_price() for name, one in water.items()}
        self._readings = readings.changed(out_hours={})
        self._forecaster = Forecaster(setup, day, readings, history)
        self.is_learnt = self._forecaster.is_learnt
        self.days = [past for past in history if len(past.actual_mw) == len(readings.mw)]

    def median_mw(self, past: PastDay) -> Profiles:
        """What would have been bid on a day's forecasts."""
        return self._forecaster.median_mw(past.forecast_mw, past.weather)

    def market_day(self, weather_mw: Profiles, states: States) -> MarketDay:
        known = self._readings, states, dict[str, float](), self._water
        return market_day(self._setup, self._day, weather_mw, width_of(weather_mw), *known)


class Rehearsed(NamedTuple):
    """One day's prices [bus, hour]. The last two are given if real time is played."""

    expected: Floats
    posted: Floats
    net_load_miss_mw: Floats
    delivered: Floats | None = None
    explained: Floats | float = 0


def rehearse(setup: Setup, weather: PastWeather, threads: Executor) -> list[Rehearsed]:
    """Each day gets an outlook, a first commitment, and an hourly delivery of its real weather.

    Only the commitments wait for each other, so the rest is left to the `threads`.
    """

    def scored(
        day: MarketDay,
        outlook: Future[DayOutlook],
        posted: Dispatch,
        past: PastDay,
        median_mw: Profiles,
    ) -> Rehearsed:
        planned = outlook.result().dispatch
        miss_mw = _net_load_mw(setup, past.actual_mw) - _net_load_mw(setup, median_mw)
        if not setup.stages.real_time:
            return Rehearsed(planned.lmp, posted.lmp, miss_mw)
        foreseen, lmp = (
            delivered_prices(day, one.on, [past.actual_mw])[..., 0] for one in (planned, posted)
        )
        explained = foreseen - planned.lmp if weather.is_learnt else 0
        return Rehearsed(planned.lmp, posted.lmp, miss_mw, lmp, explained)

    rules = setup.market.changed(commitment_searches=0)
    states: States = {}
    days = []
    for past in weather.days[::-1][: setup.forecasting.warm_up_days][::-1]:
        day = weather.market_day(median_mw := weather.median_mw(past), states)
        outlook = threads.submit(outlook_of, day)
        posted = replace(day, market=replace(day.market, rules=rules)).cleared()[1]
        days.append(threads.submit(scored, day, outlook, posted, past, median_mw))
        played = day.opening_states, posted.on, posted.output_mw, 1 / rules.products_per_hour
        states = follow(day.market.fleet, *played)[1]
    return [day.result() for day in days]


def after_rehearsal(record: TrackRecord, days: Sequence[Rehearsed]) -> TrackRecord:
    for count, day in enumerate(days, 1):
        record = record.after_clearing(day.expected, day.posted, 1 / count)
        if day.delivered is not None:
            seen = day.expected, day.delivered, day.explained, day.net_load_miss_mw
            record = record.after_delivery(*seen, luck_share=1, weight=1 / count)
    return record


def _net_load_mw(setup: Setup, mw: Profiles) -> Floats:
    kinds = (setup.loads, setup.weather_units)
    loads, plants = (to_rows(mw, names(x), width_of(mw)) for x in kinds)
    return np.asarray(loads.sum(axis=0) - plants.sum(axis=0))

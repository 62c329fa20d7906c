"""Playing the last days before a run, so that its first outlook already has a track record."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from gridhedge.forecasting.assets import Forecaster
from gridhedge.forecasting.delivery import delivered_prices
from gridhedge.forecasting.outlook import market_day, outlook_of, side_by_side
from gridhedge.forecasting.track_record import TrackRecord
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.inputs import DayReadings, PastDay, Setup
from gridhedge_shared.arrays import Floats, names, to_rows, width_of
from gridhedge_shared.clearing.unit_states import States, follow
from gridhedge_shared.commitment.day import MarketDay


class PastWeather:
    """Earlier days, as the market would clear them with today's reserves and limits."""

    def __init__(
        self, setup: Setup, day: date, readings: DayReadings, history: Sequence[PastDay]
    ) -> None:
        self._setup, self._day = setup, day
        self._readings = readings.model_copy(update={"out_hours": {}})
        self._forecaster = Forecaster(setup, day, readings, history)
        self.is_learnt = self._forecaster.is_learnt
        self.days = [past for past in history if len(past.actual_mw) == len(readings.mw)]

    def median_mw(self, past: PastDay) -> Profiles:
        """What would have been bid on a day's forecasts."""
        return self._forecaster.median_mw(past.forecast_mw, past.weather)

    def market_day(self, weather_mw: Profiles, states: States) -> MarketDay:
        hours = width_of(weather_mw)
        return market_day(self._setup, self._day, weather_mw, hours, self._readings, states, {})


def rehearsed(setup: Setup, weather: PastWeather, record: TrackRecord) -> TrackRecord:
    """Each day gets an outlook, a first commitment, and an hourly delivery of its real weather."""
    rules = setup.market.model_copy(update={"commitment_searches": 0})
    states: States = {}
    played = []
    with side_by_side() as threads:
        for past in weather.days[::-1][: setup.forecasting.warm_up_days][::-1]:
            median_mw = weather.median_mw(past)
            day = weather.market_day(median_mw, states)
            outlook = threads.submit(outlook_of, day)
            posted = replace(day, market=replace(day.market, rules=rules)).cleared()[1]
            miss_mw = _net_load_mw(setup, past.actual_mw) - _net_load_mw(setup, median_mw)
            delivered = None
            if setup.stages.real_time:
                statuses = outlook.result().dispatch.on, posted.on
                delivered = threads.submit(_delivered, day, statuses, past.actual_mw)
            played.append((outlook, posted, miss_mw, delivered))
            states = follow(day.market.fleet, states, posted.on, posted.output_mw, 1)[1]
    for count, (outlook, posted, miss_mw, delivered) in enumerate(played, 1):
        expected = outlook.result().dispatch.lmp
        record = record.after_clearing(expected, posted.lmp, 1 / count)
        if delivered:
            foreseen, lmp = delivered.result()
            explained = foreseen - expected if weather.is_learnt else 0
            record = record.after_delivery(
                expected, lmp, explained, miss_mw, luck_share=1, weight=1 / count
            )
    return record


def _delivered(day: MarketDay, statuses: Sequence[Floats], actual_mw: Profiles) -> list[Floats]:
    return [delivered_prices(day, on, [actual_mw])[..., 0] for on in statuses]


def _net_load_mw(setup: Setup, mw: Profiles) -> Floats:
    loads, plants = (
        to_rows(mw, names(x), width_of(mw)) for x in (setup.loads, setup.weather_units)
    )
    return np.asarray(loads.sum(axis=0) - plants.sum(axis=0))

"""Forecasts of output, load and prices."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from statistics import fmean
from typing import Literal

from gridhedge_contracts.base import Profile, Profiles
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event, Hourly
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.forecasts import ImbalanceOutlook, PriceForecast
from gridhedge_contracts.results.markets import WaterValue

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
"""The quantiles that are published."""


class ForecastCommand(DayCommand):
    """Its inputs may reach past a day's gate, where `known_at_gate` cuts them."""

    service = "forecasting"
    hedge_blind = True


class ForecastOutlook(ForecastCommand):
    """Draw price scenarios for a contract period."""

    kind: Literal["forecast_outlook"] = "forecast_outlook"
    readings: Ref
    history: tuple[Ref, ...]
    known_prices: tuple[Ref, ...] = ()
    """A backtest's latest `DayPrices`."""
    prices: Ref | None = None
    """On a grid, the first day's price forecast, whose correction it shares."""
    water: Ref | None = None


class ForecastDay(ForecastCommand):
    """Forecast every series for each day and any look-ahead."""

    kind: Literal["forecast_day"] = "forecast_day"
    readings: Ref
    history: tuple[Ref, ...]
    draws_scenarios: bool = True


class ValueWater(ForecastCommand):
    """Plan the reservoirs and long stores over the weeks ahead, and price a day's water."""

    kind: Literal["value_water"] = "value_water"
    until: date
    """The day by whose end each is to be back at its first level."""
    forecast: Ref
    readings: Ref
    history: tuple[Ref, ...]
    previous: Ref | None
    """The water values of the day before."""
    previous_day_ahead: Ref | None
    latest_hour: Ref | None
    """The last dispatch of the day before that."""


class ForecastGridPrices(ForecastCommand):
    """Forecast a day's prices by a dispatch, and how far real time may stray from them."""

    kind: Literal["forecast_grid_prices"] = "forecast_grid_prices"
    forecast: Ref
    readings: Ref
    earlier: tuple[Ref, ...]
    """The price forecasts for the two days before."""
    previous_day_ahead: Ref | None
    scored_hours: tuple[Ref, ...]
    """The dispatches of the latest day that is fully delivered."""
    history: tuple[Ref, ...]
    """Past days to learn the correction from, if no forecast came before this one."""
    water: Ref | None = None


class ForecastRecordedPrices(ForecastCommand):
    """Forecast a backtest's prices for each day, from those published by its gate."""

    kind: Literal["forecast_recorded_prices"] = "forecast_recorded_prices"
    forecast: Ref
    past_day_ahead: tuple[Ref, ...]
    """`PriceSpan`s, oldest first, as are the next."""
    past_real_time: tuple[Ref, ...]
    is_quick: bool = False
    """It corrects recent days' mean by what came of earlier forecasts, from the next three."""
    known_prices: tuple[Ref, ...] = ()
    earlier: tuple[Ref, ...] = ()
    actuals: tuple[Ref, ...] = ()


class ForecastHour(ForecastCommand, Hourly):
    """Forecast an hour again, from what has been delivered by its intraday gate."""

    kind: Literal["forecast_hour"] = "forecast_hour"
    readings: Ref
    history: tuple[Ref, ...]
    prices: Ref
    day_ahead: Ref
    previous_day_ahead: Ref | None
    recent_hours: tuple[Ref, ...]
    """The latest dispatches, oldest first."""
    latest_readings: Ref | None
    """The `DayReadings` that forecast the last of those hours."""
    latest_actuals: Ref | None


class OutlookIssued(Event, Daily):
    """Price scenarios for a contract period."""

    kind: Literal["outlook_issued"] = "outlook_issued"
    price: Mapping[str, tuple[Profile, ...]]
    """A day's prices in some equally likely scenarios, by bus, scenario and hour."""
    mean_mw: Mapping[str, float]
    """The mean power of each unit and load over them all."""
    load_mw: Mapping[str, tuple[Profile, ...]]
    """A day's load in those scenarios, by owner, scenario and hour."""
    weather_mw: tuple[Profile, ...]
    """All weather-driven and hydro output, by scenario and hour."""
    loss_price: Mapping[str, tuple[Profile, ...]] = {}
    """The part of `price` that is for losses, which no right pays."""

    @cached_property
    def mean_price(self) -> Mapping[str, float]:
        return {bus: fmean(map(fmean, days)) for bus, days in self.price.items()}


class DayForecasted(Event, Daily):
    """Quantiles of every weather-driven unit and load, look-ahead included."""

    kind: Literal["day_forecasted"] = "day_forecasted"
    quantiles_mw: tuple[Profiles, ...]
    """One entry for each of `LEVELS`."""
    scenarios_mw: Mapping[str, tuple[Profile, ...]] = {}
    """Equally likely joint outcomes of the renewable units, by unit, product and scenario."""
    net_load_mw: tuple[Profile, ...] = ()
    """All load less all weather-driven output, by product and scenario."""
    is_learnt: bool = False
    """The errors' sizes come from history, and are not assumed."""

    @property
    def median_mw(self) -> Profiles:
        return self.quantiles_mw[LEVELS.index(0.5)]


class WaterValued(Event, Daily):
    """The worth of what each reservoir and long store holds."""

    kind: Literal["water_valued"] = "water_valued"
    by_unit: Mapping[str, WaterValue]


class PricesForecasted(Event, Daily):
    """The outlook for each day's prices."""

    kind: Literal["prices_forecasted"] = "prices_forecasted"
    by_day: Mapping[date, PriceForecast]


class HourForecasted(Event, Hourly):
    """The intraday forecast of one hour."""

    kind: Literal["hour_forecasted"] = "hour_forecasted"
    quantiles_mw: Mapping[str, tuple[float, ...]]
    """By weather-driven unit or load, and level."""
    scenarios_mw: Mapping[str, tuple[float, ...]]
    """Equally likely joint outcomes of the renewable units, by unit and scenario."""
    price: Mapping[str, float]
    price_error: Mapping[str, float]
    price_scores: tuple[float, ...]
    """Each scenario's price error in standard deviations."""
    lead_hours: float
    imbalances: Mapping[str, ImbalanceOutlook] = {}
    """For a backtest's places that have two imbalance prices."""

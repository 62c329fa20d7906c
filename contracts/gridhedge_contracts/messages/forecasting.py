"""Forecasts of output, load and prices."""

from collections.abc import Mapping
from functools import cached_property
from statistics import fmean
from typing import Literal

from gridhedge_contracts.base import Profile, Profiles
from gridhedge_contracts.messages.envelope import (
    Daily,
    DayCommand,
    Event,
    Hourly,
    PeriodCommand,
)
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.forecasts import (
    DayAheadOutlook,
    ImbalanceOutlook,
    PlantPull,
    PriceBands,
    SpreadChain,
)


class ForecastOutlook(PeriodCommand):
    """Draw price scenarios for a contract period."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_outlook"] = "forecast_outlook"
    known_prices: tuple[Ref, ...] = ()
    """A backtest's latest `DayPrices`, oldest first."""
    readings: Ref
    history: tuple[Ref, ...]
    prices: Ref | None = None
    """On a grid, the first day's price forecast, whose correction it shares."""


class ForecastDay(DayCommand):
    """Forecast every series for a day and its look-ahead."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_day"] = "forecast_day"
    readings: Ref
    history: tuple[Ref, ...]
    quantiles_only: bool = False
    """Draw no scenarios."""


class ForecastPrices(DayCommand):
    """Forecast a day's prices, and how far real time may stray from them."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_prices"] = "forecast_prices"
    known_prices: tuple[Ref, ...] = ()
    forecast: Ref
    previous: Ref | None
    """The price forecast for the day before."""
    scored: Ref | None
    """The price forecast for the latest day that is fully delivered."""
    scored_hours: tuple[Ref, ...]
    """That day's dispatches."""
    readings: Ref | None = None
    """Given on a grid, whose outlook is a dispatch. So are the next two."""
    previous_day_ahead: Ref | None = None
    history: tuple[Ref, ...] = ()
    """Past days to learn the correction from, if no forecast came before this one."""
    past_day_ahead: tuple[Ref, ...] = ()
    """A backtest's `PriceSpan`s, oldest first. So are the next, and the day's `drivers`."""
    past_real_time: tuple[Ref, ...] = ()
    drivers: Ref | None = None
    from_history: bool = False
    """The forecast rests on those alone, and on no earlier forecast."""
    scored_actuals: Ref | None = None
    """A backtest's `Actuals` of the scored day, which need not wait for its dispatch."""


class ForecastHour(DayCommand, Hourly):
    """Forecast an hour again, from what has been delivered by its intraday gate."""

    service = "forecasting"
    hedge_blind = True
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
    """All weather-driven output, by scenario and hour."""

    @cached_property
    def mean_price(self) -> Mapping[str, float]:
        return {bus: fmean(map(fmean, days)) for bus, days in self.price.items()}


class DayForecasted(Event, Daily):
    """Quantiles of every weather-driven unit and load, look-ahead included."""

    reads_back_as_built = True
    kind: Literal["day_forecasted"] = "day_forecasted"
    levels: tuple[float, ...]
    quantiles_mw: tuple[Profiles, ...]
    """One entry for each level."""
    scenarios_mw: Mapping[str, tuple[Profile, ...]]
    """Equally likely joint outcomes of the renewable units, by unit, hour and scenario.

    They and the next are empty if the command asked only for quantiles.
    """
    net_load_mw: tuple[Profile, ...]
    """All load less all weather-driven output, by hour and scenario."""
    is_learnt: bool = False
    """The errors' sizes come from history, and are not assumed."""

    @property
    def median_mw(self) -> Profiles:
        return self.quantiles_mw[self.levels.index(0.5)]


class PricesForecasted(Event, Daily):
    """The outlook for a day's prices."""

    kind: Literal["prices_forecasted"] = "prices_forecasted"
    price: Profiles
    """By bus, corrected for bias. On a grid it is corrected toward the day-ahead market."""
    price_bias: Mapping[str, float]
    """What that correction added, by bus."""
    price_error: Mapping[str, float]
    """The root-mean-square distance of an hour's real-time price from its outlook, by bus."""
    lead_hours: Profile
    """Time from the forecast to the middle of each hour."""
    price_scores: tuple[Profile, ...]
    """Each scenario's price error in standard deviations, by hour and scenario."""
    net_load_mw: Profile
    """The expected load net of weather-driven output."""
    price_correlation: float
    """How closely the price's error follows that of the net load."""
    outlook: Profiles = {}
    """On a grid, the prices before any correction."""
    pull: float = 0
    """How far `price` was then moved toward real time's, as virtual trades move the market."""
    real_time_bias: Mapping[str, float] = {}
    """The correction toward real time, where that is another."""
    running: Mapping[str, tuple[bool, ...]] = {}
    """On a grid, whether each thermal unit is expected to be on."""

    bands: PriceBands | None = None
    """Given on a grid once errors are learnt. `price_error` then adds to their spread."""

    plants: Mapping[str, PlantPull] = {}
    """By renewable unit, where there are bands."""

    real_time_price: Profiles = {}
    """Given if a backtest's `price` is a forecast of the day-ahead price alone."""
    day_ahead: Mapping[str, DayAheadOutlook] = {}
    """By place, as are the next two, which are for those that have imbalance prices."""
    imbalances: Mapping[str, ImbalanceOutlook] = {}
    chains: Mapping[str, SpreadChain] = {}
    """Where there is a store."""

    @cached_property
    def in_real_time(self) -> Profiles:
        """The real-time price to expect, by bus."""
        if not self.outlook:
            return self.real_time_price or self.price
        expected = {}
        for bus, prices in self.outlook.items():
            means = map(fmean, self.bands.by_scenario(bus)) if self.bands else prices
            expected[bus] = tuple(round(mean + self.real_time_bias[bus], 6) for mean in means)
        return expected


class HourForecasted(Event, Hourly):
    """The intraday forecast of one hour."""

    kind: Literal["hour_forecasted"] = "hour_forecasted"
    levels: tuple[float, ...]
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

"""A run's large inputs, which are stored once and referred to by content hash."""

from collections.abc import Mapping
from typing import Annotated, Literal

from gridhedge_contracts.base import DaySpan, Model, Packed, Profiles
from gridhedge_contracts.scenario.stated import Reading

REFERENCE = object()
"""Marks the text that names a fact, among a command's other text."""

Ref = Annotated[str, REFERENCE]
"""`sha256:<hex>` for a stored input, or the id of an event."""

INPUT_PREFIX = "sha256:"


class DayReadings(DaySpan):
    """What is known of each day, and any look-ahead, on the morning before. It is by product."""

    mw: Profiles
    """The series' own forecasts for each weather-driven unit and load."""
    reserve_mw: Profiles
    """The part of each reserve requirement that follows a series."""
    out_hours: Mapping[str, int]
    """For each of a grid's units that is broken, how many of the day's hours it will miss."""
    weather: Mapping[str, Profiles] = {}
    """Forecast weather by series and column, for the series that have any."""
    inflow_mw: Profiles = {}
    """By reservoir."""


class Actuals(DaySpan):
    """What happens in an hour, or in a backtest's whole days, by real-time interval."""

    mw: Profiles
    """Power available from each weather-driven unit, and wanted by each load."""
    out: Mapping[str, tuple[bool, ...]] = {}
    """For each thermal or hydro unit that is broken in this hour, when."""
    inflow_mw: Profiles = {}
    stray_mw: Profiles = {}
    price: Profiles = {}
    """A backtest's real-time prices, by bus."""
    shortfall_price: Profiles = {}
    """For the buses that have one, as is the next."""
    surplus_price: Profiles = {}
    earlier: tuple[tuple[Reading, Packed], ...] = ()
    """What a backtest's stores remember of the 14 days before [day, slot], with NaN for a gap."""


class DayPrices(DaySpan):
    """A backtest's day-ahead prices, by bus."""

    price: Profiles
    """By product, for the places that have them."""
    fine_price: Profiles
    """By five minutes, where they were recorded more finely than by product."""


class ContractSeries(Model):
    """What only contracts read, by real-time interval."""

    available_mw: Profiles
    """What the weather allowed each plant, whether or not it was broken or curtailed."""
    series: Profiles
    """The series that weight a mean."""


class KnownMeans(Model):
    """For a backtest's contracts on a mean price, that mean as far as each day's gate knows it."""

    price: Mapping[str, tuple[float | None, ...]]
    """By contract and day."""


class PastDay(DaySpan):
    """Past forecasts beside what happened, by product, for the assets that have both."""

    forecast_mw: Profiles
    actual_mw: Profiles
    weather: Mapping[str, Profiles] = {}
    inflow_mw: Mapping[str, float] = {}
    """The mean inflow of each reservoir for which it is known."""


SpanKind = Literal["day_ahead", "drivers", "real_time", "shortfall", "surplus"]

DAY_AHEAD_DAYS = 2050
"""No forecast depends on a day-ahead price that is older."""
REAL_TIME_DAYS = 365
"""How far back a backtest's price forecasts see real-time prices."""


class PriceSpan(DaySpan):
    """A month of one market's past prices, as arrays [day, slot of the clock] with NaN for a gap.

    A day has 24 hours: one that the clock repeats is a mean, and one that it skips is a copy.
    """

    places: Mapping[str, Mapping[SpanKind, Packed]]
    """Drivers are [day, driver, hour]. Day-ahead prices are by product."""
    net_load_miss_mw: Packed | None = None
    """Load net of weather-driven output, less its series' own forecast, by product."""


class StoredDays(DaySpan):
    """Where one input for these days is stored."""

    ref: Ref


class DayInputs(DaySpan):
    """Where the series of the days that are played together are stored."""

    readings: Ref
    actuals: tuple[Ref, ...]
    """`Actuals` for each hour, or for all the days if no stage acts within a day."""
    contract_series: Ref | None = None
    known_means: Ref | None = None
    forecasts_prices: bool = True
    """Whether some stage wants a price forecast, and one can be made."""

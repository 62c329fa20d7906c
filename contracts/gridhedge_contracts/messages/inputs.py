"""A run's large inputs, which are stored once and referred to by content hash."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated

from gridhedge_contracts.base import Model, Profiles

REFERENCE = object()
"""Marks the text that names a fact, among a command's other text."""

Ref = Annotated[str, REFERENCE]
"""`sha256:<hex>` for a stored input, or the id of an event."""

INPUT_PREFIX = "sha256:"


class DayReadings(Model):
    """What is known of a day and its look-ahead on the morning before, by day-ahead product."""

    mw: Profiles
    """The series' own forecasts for each weather-driven unit and load."""
    reserve_mw: Profiles
    """The part of each reserve requirement that follows a series."""
    out_hours: Mapping[str, int]
    """For each unit that is broken, how many of the day's hours it will miss."""
    weather: Mapping[str, Profiles] = {}
    """Forecast weather by series and column, for the series that have any."""


class Actuals(Model):
    """What happens in an hour, or in a backtest's whole day, by real-time interval."""

    mw: Profiles
    """Power available from each weather-driven unit, and wanted by each load."""
    out: Mapping[str, tuple[bool, ...]]
    """For each thermal unit that is broken in this hour, when."""
    stray_mw: Profiles
    price: Profiles = {}
    """A backtest's real-time prices, by bus."""
    shortfall_price: Profiles = {}
    """For the buses that have one, as is the next."""
    surplus_price: Profiles = {}


class DayPrices(Model):
    """A backtest's day-ahead prices, by bus."""

    price: Profiles
    """By product, for the places that have them."""
    fine_price: Profiles
    """By five minutes, where they were recorded more finely than by product."""


class ContractSeries(Model):
    """What only contracts read of a day, by real-time interval."""

    available_mw: Profiles
    """What the weather allowed each plant, whether or not it was broken or curtailed."""
    series: Profiles
    """The series that weight a mean."""


class PastDay(Model):
    """A past day's forecasts beside what happened, by product, for the assets that have both."""

    forecast_mw: Profiles
    actual_mw: Profiles
    weather: Mapping[str, Profiles] = {}


class DayInputs(Model):
    """Where one market day's series are stored. The timeline releases each in its turn."""

    day: date
    readings: Ref
    actuals: tuple[Ref, ...]
    """`Actuals` for each of its hours, or for the whole day if no stage acts within it."""
    contract_series: Ref | None = None

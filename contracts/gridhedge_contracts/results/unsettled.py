"""What settlement carries forward for the contracts whose payments wait."""

from collections.abc import Mapping
from datetime import date

from pydantic import AwareDatetime

from gridhedge_contracts.base import Model, Profile
from gridhedge_contracts.scenario.stated import ReadingKind


class KeptReading(Model):
    kind: ReadingKind
    name: str
    values: Profile
    """At equal steps, as few as describe it."""


class YearSums(Model):
    """What a year's mean price rests on, so far. Each is a sum over hours."""

    weighted_price: float
    weight: float
    price: float
    hours: float


class WaitingDay(Model):
    """All that a day's payment needs, but for the year's mean price."""

    day: date
    volumes: tuple[tuple[float, float | None, float | None], ...]
    """MWh, with the floor and the cap that held for them."""
    fixed: float


class WaitingYear(Model):
    """A contract on a year's mean price carries this in place of the year's readings."""

    sums: Mapping[int, YearSums] = {}
    """By year. A spell of negative prices can keep the last one open for some days."""
    days: tuple[WaitingDay, ...] = ()


class Unsettled(Model):
    """What settlement carries to the next day, for the contracts whose payments can wait."""

    first_day: date
    readings: tuple[KeptReading, ...]
    """From the start of `first_day`."""
    unpaid_from: Mapping[str, AwareDatetime]
    """By contract, the first hour that is not posted yet, nor among the days of `years`."""
    years: Mapping[str, WaitingYear] = {}
    """By contract."""

"""What settlement carries forward for the contracts whose payments wait."""

from collections.abc import Mapping
from datetime import date

from pydantic import AwareDatetime

from gridhedge_contracts.base import Model, Profile
from gridhedge_contracts.scenario.stated import Reading


class WaitingVolume(Model):
    """Some of a day's payment, which lacks only the mean price p.

    It comes to mwh × (clip(p, floor, cap) − p + premium) + fixed.
    """

    day: date
    mwh: float
    floor: float | None
    cap: float | None
    premium: float
    fixed: float


class Waiting(Model):
    """One contract's payments that are not posted yet."""

    unsure_from: AwareDatetime
    """The first hour whose volume may still change."""
    volumes: tuple[WaitingVolume, ...] = ()
    """Those before it that wait for a mean. A year's readings would be too many to carry."""
    sums: Mapping[date, tuple[float, float, float, float]] = {}
    """The `PriceSums` of the latest two months or years, by their first days."""


class Unsettled(Model):
    first_day: date
    readings: tuple[tuple[Reading, Profile], ...]
    """From the start of `first_day`, as far back as a spell of negative prices can matter."""
    contracts: Mapping[str, Waiting]

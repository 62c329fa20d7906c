"""Fuels, and how much of one a unit burns. All are in whatever unit of fuel the user works in."""

from pydantic import NonNegativeFloat

from gridhedge_contracts.base import Section
from gridhedge_contracts.scenario.schedules import Varying


class Fuel(Section):
    """What thermal units burn. One that a system brings keeps the keys that are left out here."""

    price: Varying | None = None
    """Per unit of fuel. A day has one price, which is its mean."""
    co2_t: NonNegativeFloat | None = None
    """Tonnes emitted per unit of fuel. By default, none."""


class HeatStep(Section):
    """The fuel burnt for each MWh between the previous step's end and `up_to_mw`."""

    up_to_mw: float
    heat_rate: NonNegativeFloat


class StartFuel(Section):
    """The fuel burnt in a start once the unit has been off for `after_hours_off` or longer."""

    after_hours_off: NonNegativeFloat
    fuel: NonNegativeFloat

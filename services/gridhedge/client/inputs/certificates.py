"""The prices of plants' certificates and tax credits, read and checked for the days in hand."""

import numpy as np

from gridhedge.client.inputs.readers.series import read_schedule
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.certificates import SUPPORT_KEYS
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.files import FileColumn
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import ListedSchedule, Price
from gridhedge_shared.arrays import names, published
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.schedules import values_on


def with_support(setup: Setup, scenario: Scenario) -> Setup:
    """A schedule must cover the setup's days on which its plant is in service."""
    hours = TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone)
    units, notes = dict(setup.unit_called), list(setup.data_notes)
    for unit in (unit for unit in setup.weather_units if unit.is_supported):
        for key in SUPPORT_KEYS:
            term, place = getattr(unit, key), ("units", names(scenario.units).index(unit.name), key)
            term, read = _listed(term, unit, hours, place)
            units[unit.name] = units[unit.name].changed(**{key: term})
            notes += read
    return setup.changed(units=tuple(units.values()), data_notes=tuple(notes))


def certificate_price(cfd: Cfd, setup: Setup, where: Place) -> Price:
    """What the certificates fetch that a contract carries, if it does not say."""
    units = setup.units_in(cfd.unit) if cfd.unit else names(setup.units)
    own = (x for x in setup.weather_units if x.name in units and setup.owners[x.name] == cfd.seller)
    prices = [plant.certificate_price for plant in own] or [0.0]
    if any(price != prices[0] for price in prices):
        problem = f"the certificates of the plants of '{cfd.seller}' fetch different prices"
        remedy = "Give the contract a certificate_price, or one plant as its unit."
        raise MistakeError(f"{problem}. {remedy}", *where, "certificates")
    return prices[0]


def _listed(
    term: Price, unit: WeatherUnit, hours: TimeGrid, place: Place
) -> tuple[Price, tuple[str, ...]]:
    notes, in_service = tuple[str, ...](), hours.within(unit.first_day, unit.last_day)
    if isinstance(term, FileColumn):
        values, notes = read_schedule(term, hours, "price")
    else:
        values = values_on(hours, term)
    if (missing := np.isnan(values) & in_service).any():
        problem = f"it has no value for {hours.clock[missing.argmax()].item():%Y-%m-%d %H:%M}"
        raise MistakeError(f"{problem}. Add one, which is 0 where it earns nothing.", *place)
    if (values < 0).any():
        raise MistakeError("it is below zero. Give what a MWh earns, as 0 or more.", *place)
    if isinstance(term, FileColumn | ListedSchedule):
        term = ListedSchedule(start=hours.start, values=published(np.nan_to_num(values)).tolist())
    return term, notes

"""The schedules of fuels and units as a run plays them: read, listed by the hour, and checked."""

from typing import Literal

import numpy as np

from gridhedge.client.inputs.readers.series import read_schedule
from gridhedge.client.inputs.readers.traces import System, Window
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge.client.inputs.traces import read_trace
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Unit
from gridhedge_contracts.scenario.files import FileColumn
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import (
    CalendarSchedule,
    ListedSchedule,
    SeriesSchedule,
    Varying,
)
from gridhedge_shared.arrays import Floats, block_means, names, published
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.schedules import values_on

Holds = Literal["price", "mw", "amount"]

_UNIT_KEYS: dict[str, Holds] = {
    "price": "price",
    "available_mw": "mw",
    "usual_inflow_mw": "mw",
    "monthly_mwh": "amount",
}


def with_schedules(setup: Setup, scenario: Scenario, system: System) -> Setup:
    lister = _Lister(setup, scenario, system)
    fuels = {
        name: fuel.changed(
            price=lister.by_day(fuel.price or 0.0, f"'{name}'", "fuels", name, "price")
        )
        for name, fuel in setup.fuels.items()
    }
    carbon_price = lister.by_day(setup.market.carbon_price, "carbon", "market", "carbon_price")
    if carbon_price and not any(map(setup.co2_t, setup.thermal_units)):
        lister.notes.append("The carbon price changes nothing, since no unit's fuel has a co2_t.")
    lister.notes += [f"No unit burns '{name}'." for name in scenario.fuels if name not in fuels]
    return setup.changed(
        units=tuple(map(lister.of_unit, setup.units)),
        fuels=fuels,
        market=setup.market.changed(carbon_price=carbon_price),
        data_notes=tuple(dict.fromkeys([*setup.data_notes, *lister.notes])),
    )


class _Lister:
    """It lists the run's hours, and as many of the next day's as are known."""

    def __init__(self, setup: Setup, scenario: Scenario, system: System) -> None:
        self._scenario, self._system = scenario, system
        self._hours = TimeGrid.of_days(setup.start, setup.last_day + DAY, setup.time_zone)
        self._played = self._hours.first_of(setup.last_day + DAY)
        self._place = {name: ("units", at) for at, name in enumerate(names(scenario.units))}
        self.notes = list[str]()

    def of_unit(self, unit: Unit) -> Unit:
        changes = {}
        for key, holds in _UNIT_KEYS.items():
            place = (*self._place[unit.name], key) if unit.name in self._place else ("system",)
            if (term := getattr(unit, key, None)) is None or isinstance(term, tuple):
                continue
            if isinstance(term, float | int) and (term >= 0 or key == "price"):
                continue
            changes[key], values = self._listed(term, holds, f"the {key} of '{unit.name}'", place)
            if key != "price" and values.min() < 0:
                message = (
                    f"the {key} of '{unit.name}' falls to {values.min():g}. Make it 0 or more."
                )
                raise MistakeError(message, *place)
            if key == "available_mw" and values.max() > unit.max_mw + 1e-6:
                self.notes.append(f"'{unit.name}' is cut at its max_mw where more is available.")
        return unit.changed(**changes) if changes else unit

    def by_day(self, term: Varying, what: str, *place: str) -> Varying:
        if isinstance(term, float | int):
            return term
        listed, values = self._listed(term, "amount", f"the price of {what}", place)
        days = self._hours.day[: self._played]
        if (np.diff(values) != 0)[days[1:] == days[:-1]].any():
            self.notes.append(f"The price of {what} changes within a day. Each day has its mean.")
        return listed

    def _listed(
        self, term: Varying, holds: Holds, what: str, place: Place
    ) -> tuple[Varying, Floats]:
        """The schedule that the services are given, and its values in the hours that are played."""
        values = self._values(term, holds, place)
        known = int(np.logical_and.accumulate(np.isfinite(values)).sum())
        if known < self._played:
            problem = f"{what} has no value for {self._hours.clock[known].item():%Y-%m-%d %H:%M}"
            remedy = (
                "Extend it, or fill its gaps with gaps: previous"
                if isinstance(term, FileColumn)
                else "Add one"
            )
            if isinstance(term, SeriesSchedule):
                remedy = f"Choose days that the series '{term.series}' covers"
            raise MistakeError(f"{problem}. {remedy}.", *place)
        if not isinstance(term, CalendarSchedule | float | int):
            term = ListedSchedule(
                start=self._hours.start, values=published(values[:known], 9).tolist()
            )
        return term, values[: self._played]

    def _values(self, term: Varying, holds: Holds, place: Place) -> Floats:
        hours, scenario, system = self._hours, self._scenario, self._system
        if isinstance(term, FileColumn):
            values, notes = read_schedule(term, hours, holds)
        elif isinstance(term, SeriesSchedule):
            if term.series not in (
                known := [*scenario.series, *system.dated_series, *system.hourly_series]
            ):
                message = f"unknown series '{term.series}'. {suggest(term.series, known)}"
                raise MistakeError(message, *place, "series")
            trace = read_trace(term.series, scenario, system, Window(hours.start, hours.count))
            values = term.scale * block_means(trace.forecast_mw, scenario.market.products_per_hour)
            notes = trace.notes
        else:
            return values_on(hours, term)
        self.notes += notes
        return values

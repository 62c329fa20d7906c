"""The days that are valued, and those of them that are delivered."""

from datetime import date

import numpy as np

from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.valuation.history import HistoryReader
from gridhedge.client.inputs.valuation.scope import Scope
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import RecordedHistory
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_contracts.scenario.valuation import MOST_YEARS, ValuationTerms
from gridhedge_shared.arrays import unpacked
from gridhedge_shared.time.days import DAY, years_after
from gridhedge_shared.time.grid import TimeGrid

_ONLY_FOR_SIMULATED_PATHS = (
    *("first_day", "years", "last_day", "forward_curve", "as_of", "volatility"),
    *("long_run_volatility", "event_return_years", "annual_mwh", "output_uncertainty"),
    *("degradation", "capture_rate", "build_out", "daily_spread"),
)


def horizon_of(terms: ValuationTerms, reader: HistoryReader, setup: Setup) -> Horizon:
    zone, rate = setup.time_zone, terms.discount_rate
    if terms.paths == "history":
        for key in _ONLY_FOR_SIMULATED_PATHS:
            if getattr(terms, key) != ValuationTerms.model_fields[key].default:
                message = "with 'paths: history', the days are just as they were. Remove it."
                raise MistakeError(message, "valuation", key)
        first_day = reader.first_day
        return Horizon(first_day, reader.last_day, zone, first_day, rate, reader.left_out())
    first_day = terms.first_day or reader.last_day + DAY
    last_day = terms.last_day or years_after(first_day, terms.years) - DAY
    if not first_day <= last_day < years_after(first_day, MOST_YEARS):
        message = f"choose a day within {MOST_YEARS} years from first_day ({first_day})."
        raise MistakeError(message, "valuation", "last_day")
    if (as_of := terms.as_of or first_day) > first_day and not setup.backtest:
        problem = "delivered days need recorded prices, which a grid does not have"
        remedy = f"Choose a day on or before first_day ({first_day})."
        raise MistakeError(f"{problem}. {remedy}", "valuation", "as_of")
    return Horizon(first_day, last_day, zone, as_of, rate)


class DeliveredDays:
    """The days from `first_day` until `as_of`, as the scenario's files record them."""

    def __init__(
        self, scenario: Scenario, system: System, setup: Setup, horizon: Horizon, minutes: int
    ) -> None:
        self._horizon = horizon
        self._last_day = min(horizon.as_of - DAY, horizon.last_day)
        days = (self._last_day - horizon.first_day).days + 1
        self._setup = setup.changed(start=horizon.first_day, days=days)
        self.reader = HistoryReader(scenario, system, self._setup, None, True, minutes)

    def read(self, scope: Scope) -> RecordedHistory:
        """Raises MistakeError for a gap, unless the plant was not in service then."""
        recorded, first_day = self.reader.history(scope), self._horizon.first_day
        grid = TimeGrid.of_days(first_day, self._last_day, recorded.time_zone, recorded.minutes)
        gaps = {key: np.isnan(unpacked(values)[0]) for key, values in recorded.readings}
        for reading, is_gap in gaps.items():
            unit = self._setup.unit_called.get(reading.name) if reading.is_output else None
            is_gap &= grid.within(getattr(unit, "first_day", None), getattr(unit, "last_day", None))
        if missing := {key: grid.day[x.argmax()].item() for key, x in gaps.items() if x.any()}:
            reading = min(missing, key=missing.__getitem__)
            raise self._lacking(reading, missing[reading])
        return recorded

    def _lacking(self, reading: Reading, day: date) -> MistakeError:
        problem = (
            f"the days before {self._horizon.as_of} count as delivered, but the files lack "
            f"{in_words(reading)} on {day}"
        )
        earlier = f"set as_of to {day} or earlier"
        remedy = f"Extend them to {self._last_day}, fill short gaps with gaps:, or {earlier}."
        return MistakeError(f"{problem}. {remedy}", "valuation", "as_of")


def in_words(reading: Reading) -> str:
    if reading.is_price:
        return f"the {reading.kind.replace('_', '-')} price at {reading.name}"
    return f"the {'forecast' if reading.kind == 'awarded' else 'readings'} of '{reading.name}'"

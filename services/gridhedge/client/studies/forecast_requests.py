"""What `gridhedge forecast` is asked for, checked and carried out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from gridhedge.client.studies.forecast_trial import Trial
from gridhedge.forecasting.day_ahead_prices.hindcast import PriceFile
from gridhedge.forecasting.hindcast import Plan, Refit, hindcast
from gridhedge.forecasting.history import Columns, read_history
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_contracts.scenario.forecasts import ErrorFamily, ErrorModel, ForecastRules
from gridhedge_shared.errors import InputError

_TESTED_SHARE = 0.25
_LEAST_HISTORY_DAYS = 3


@dataclass(frozen=True)
class OutputRequest:
    actual: str
    point: str | None
    weather: Sequence[str]
    neighbours: Sequence[Path]
    interval: Sequence[str]
    families: Sequence[ErrorFamily]
    capacity_mw: float | None
    refit: Refit | None
    history_days: int | None
    intraday_hours: int | None

    def trial(self, source: TimedFile, test_from: date | None) -> Trial:
        usual: list[ErrorFamily] = ["boosted"] if self.weather else ["empirical", "gaussian"]
        families = self.families or usual
        if self.point is None and set(families) != {"boosted"}:
            raise InputError(
                "Only --model boosted works from weather alone. Add --forecast COLUMN."
            )
        if self.neighbours and not self.weather:
            raise InputError(
                "--neighbour adds other sites' weather. Name its columns with --weather."
            )
        columns = Columns(self.actual, self.point, self.weather, self.interval)
        history = read_history(source, columns, self.neighbours)
        usable = np.flatnonzero(np.isfinite(history.actual + history.known.forecast_mw)).tolist()
        days = sorted({history.starts[at].date() for at in usable})
        _check_enough(source, days, "actuals beside a forecast")
        last_day = history.starts[np.flatnonzero(np.isfinite(history.known.forecast_mw))[-1]].date()
        first_day = _first_tested(test_from, days, days[_LEAST_HISTORY_DAYS], last_day)
        quantiles_mw = {
            family: hindcast(history, ErrorModel(model=family), self._plan(first_day, family))
            for family in families
        }
        return Trial(history, {str(family): mw for family, mw in quantiles_mw.items()})

    def _plan(self, first_day: date, family: ErrorFamily) -> Plan:
        is_boosted = family == "boosted"
        days = self.history_days or (None if is_boosted else ForecastRules().history_days)
        refit = self.refit or ("month" if is_boosted else "day")
        return Plan(first_day, refit, days, self.intraday_hours, self.capacity_mw)


@dataclass(frozen=True)
class PriceRequest:
    actual: str
    drivers: Sequence[str]
    interval: Sequence[str]
    delay_days: int

    def trial(self, source: TimedFile, test_from: date | None) -> Trial:
        if self.actual in self.drivers:
            raise InputError(
                f"--driver {self.actual} is the price itself, unknown at the gate. Remove it."
            )
        drivers = list(dict.fromkeys(self.drivers))
        file = PriceFile.read(source, self.actual, drivers, self.interval, 1 + self.delay_days)
        days, open_days = file.priced_days, file.open_days
        _check_enough(source, days, "every price and driver" if drivers else "every price")
        if not open_days:
            raise InputError(
                f"{source.file}: no day has prices a week or less before its gate. Give more days."
            )
        first_day = _first_tested(test_from, days, open_days[0], open_days[-1])
        rules = ForecastRules(price_model="learned"), ForecastRules(price_model="recent_mean")
        return Trial(
            file.observed,
            {one.price_model: file.hindcast(one, first_day) for one in rules},
            "Price",
        )


def _check_enough(source: TimedFile, days: Sequence[date], what: str) -> None:
    if len(days) <= _LEAST_HISTORY_DAYS:
        raise InputError(f"{source.file}: only {len(days)} days have {what}. Give four or more.")


def _first_tested(asked: date | None, days: Sequence[date], earliest: date, last_day: date) -> date:
    first_day = asked or min(max(earliest, days[int((1 - _TESTED_SHARE) * len(days))]), last_day)
    if not earliest <= first_day <= last_day:
        raise InputError(f"--test-from {first_day}: choose a day from {earliest} to {last_day}.")
    return first_day

"""What `gridhedge forecast` is asked for, checked and carried out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries, utc
from gridhedge.client.studies.forecast_trial import ForecastTrial
from gridhedge.forecasting import OutputHistory, PriceWalk, Refit
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_contracts.scenario.forecasts import ErrorFamily, ForecastRules
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY, HOUR
from gridhedge_shared.time.grid import TimeGrid

_MANY_INTERVALS = 100_000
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

    def trial(self, source: TimedFile, test_from: date | None) -> ForecastTrial:
        usual: list[ErrorFamily] = ["boosted"] if self.weather else ["empirical", "gaussian"]
        families = self.families or usual
        if self.point is None and set(families) != {"boosted"}:
            remedy = "Add --forecast COLUMN."
            raise InputError(f"Only --model boosted works from weather alone. {remedy}")
        if self.neighbours and not self.weather:
            remedy = "Name its columns with --weather."
            raise InputError(f"--neighbour adds other sites' weather. {remedy}")
        history, interval = self._read(source)
        starts, actual_mw, forecast_mw = history.starts, history.actual_mw, history.forecast_mw
        usable = np.flatnonzero(np.isfinite(actual_mw + forecast_mw)).tolist()
        days = sorted({starts[at].date() for at in usable})
        _check_enough(source, days, "actuals beside a forecast")
        last_day = starts[np.flatnonzero(np.isfinite(forecast_mw))[-1]].date()
        first_day = _first_tested(test_from, days, days[_LEAST_HISTORY_DAYS], last_day)
        plan = first_day, self.refit, self.history_days, self.intraday_hours, self.capacity_mw
        quantiles_mw = {str(family): history.walk_forward(family, *plan) for family in families}
        return ForecastTrial(starts, history.step_hours, actual_mw, interval, quantiles_mw)

    def _read(self, source: TimedFile) -> tuple[OutputHistory, list[Floats]]:
        """The history, and the vendor's P10 and P90 if it has them."""
        wanted = [self.actual, *filter(None, [self.point]), *self.weather, *self.interval]
        series = _mostly_known(source, wanted)
        seconds = series.step_seconds
        steps = utc(series.starts[0]), seconds, int(series.ends[-1] - series.starts[0]) // seconds
        values = dict(zip(wanted, series.resampled(*steps), strict=True))

        def weather_at(path: Path) -> dict[str, Floats]:
            other = read_timeseries(source.changed(file=path), self.weather, "UTC")
            return dict(zip(self.weather, other.resampled(*steps), strict=True))

        weather = {column: values[column] for column in self.weather}
        # With weather alone, the forecast is zero wherever there is weather to go on.
        point = values[self.point] if self.point else 0 * np.fmax.reduce(list(weather.values()))
        starts, others = _starts(source, *steps), tuple(map(weather_at, self.neighbours))
        history = OutputHistory(starts, seconds / 3600, values[self.actual], point, weather, others)
        return history, [values[column] for column in self.interval]


@dataclass(frozen=True)
class PriceRequest:
    actual: str
    drivers: Sequence[str]
    interval: Sequence[str]
    delay_days: int

    def trial(self, source: TimedFile, test_from: date | None) -> ForecastTrial:
        if self.actual in self.drivers:
            problem = f"--driver {self.actual} is the price itself, unknown at the gate"
            raise InputError(f"{problem}. Remove it.")
        drivers, lag_days = list(dict.fromkeys(self.drivers)), 1 + self.delay_days
        series = _mostly_known(source, [self.actual, *self.interval, *drivers])
        zone, priced = source.time_zone or "UTC", series.starts[np.isfinite(series.values[0])]
        first, last = (utc(priced[at]).astimezone(ZoneInfo(zone)).date() for at in (0, -1))
        minutes = int(np.gcd(series.step_seconds, HOUR.seconds)) // 60
        grid = TimeGrid.of_days(first, last + lag_days * DAY, zone, minutes)
        steps = grid.start, 60 * minutes, grid.count
        price, *interval = series.resampled(*steps)[: 1 + len(self.interval)]
        hourly = series.resampled(grid.start, HOUR.seconds, grid.count * minutes // 60, whole=False)
        walk = PriceWalk(grid, price, hourly[1 + len(interval) :], lag_days)
        _check_enough(source, walk.priced_days, f"every price{' and driver' if drivers else ''}")
        if not walk.open_days:
            problem = "no day has prices a week or less before its gate"
            raise InputError(f"{source.file}: {problem}. Give more days.")
        first = _first_tested(test_from, walk.priced_days, walk.open_days[0], walk.open_days[-1])
        rules = ForecastRules(price_model="learned"), ForecastRules(price_model="recent_mean")
        quantiles = {str(one.price_model): walk.walk_forward(one, first) for one in rules}
        starts = _starts(source, *steps)
        return ForecastTrial(starts, grid.hours, price, interval, quantiles, "Price")


def _mostly_known(source: TimedFile, columns: Sequence[str]) -> TimeSeries:
    """A forecast has 99 values for each interval, so one mistyped year could fill the memory."""
    series = read_timeseries(source, columns, "UTC")
    known = np.isfinite(series.values).any(axis=0)
    if known.size > _MANY_INTERVALS and known.mean() < 0.2:
        problem = f"it runs {series.span}, and is mostly gaps"
        raise InputError(f"{series.file}: {problem}. Check those two rows.")
    return series


def _starts(source: TimedFile, first: datetime, seconds: int, count: int) -> list[datetime]:
    zone = ZoneInfo(source.time_zone or "UTC")
    return [(first + timedelta(seconds=at * seconds)).astimezone(zone) for at in range(count)]


def _check_enough(source: TimedFile, days: Sequence[date], what: str) -> None:
    if len(days) <= _LEAST_HISTORY_DAYS:
        raise InputError(f"{source.file}: only {len(days)} days have {what}. Give four or more.")


def _first_tested(asked: date | None, days: Sequence[date], earliest: date, last_day: date) -> date:
    first_day = asked or min(max(earliest, days[int((1 - _TESTED_SHARE) * len(days))]), last_day)
    if not earliest <= first_day <= last_day:
        raise InputError(f"--test-from {first_day}: choose a day from {earliest} to {last_day}.")
    return first_day

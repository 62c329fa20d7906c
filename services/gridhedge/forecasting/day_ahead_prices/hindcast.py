"""Forecasting a file's prices again, each day from what was known at its gate."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.forecasting.day_ahead_prices.forecaster import PriceForecaster
from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge.forecasting.hindcast import PERCENTILES
from gridhedge.forecasting.history import Observed, check_mostly_known
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_shared.arrays import Floats, Indices, published
from gridhedge_shared.time.days import DAY, HOUR
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class PriceFile:
    """Its whole days, and those after its last price that can be forecast."""

    grid: TimeGrid
    observed: Observed
    history: PriceHistory

    @classmethod
    def read(
        cls,
        source: TimedFile,
        actual: str,
        drivers: Sequence[str],
        interval: Sequence[str],
        lag_days: int,
    ) -> Self:
        series, zone = (
            read_timeseries(source, [actual, *interval, *drivers], "UTC"),
            source.time_zone or "UTC",
        )
        check_mostly_known(series)
        priced = series.starts[np.isfinite(series.values[0])]
        first_day, last_day = (utc(priced[at]).astimezone(ZoneInfo(zone)).date() for at in (0, -1))
        minutes = int(np.gcd(series.step_seconds, HOUR.seconds)) // 60
        grid, hourly = (
            TimeGrid.of_days(first_day, last_day + lag_days * DAY, zone, m) for m in (minutes, 60)
        )
        values = series.resampled(grid.start, 60 * minutes, grid.count)[: 1 + len(interval)]
        by_hour = series.resampled(grid.start, HOUR.seconds, hourly.count, whole=False)[
            len(values) :
        ]
        price = published(grid.by_clock(values[0]))
        tables = np.reshape(list(map(hourly.by_clock, by_hour)), (len(drivers), len(price), 24))
        starts = [grid.moment(at).astimezone(ZoneInfo(zone)) for at in range(grid.count)]
        observed = Observed(starts, grid.hours, values[0], values[1:])
        return cls(grid, observed, PriceHistory(first_day, price, tables.swapaxes(0, 1), lag_days))

    @property
    def priced_days(self) -> list[date]:
        return self._dates(np.flatnonzero(self.history.is_whole))

    @property
    def open_days(self) -> list[date]:
        """Those that have their drivers, and some prices in the week before their gate."""
        history, days = self.history, np.arange(len(self.history.price))
        has_drivers = np.isfinite(history.drivers).all(axis=(1, 2))
        return self._dates(days[has_drivers & np.isfinite(history.recent_mean(days)[:, 0])])

    def hindcast(self, rules: ForecastRules, first_day: date) -> Floats:
        """Percentiles [level, interval] from a day on. The rest are NaN."""
        grid, history, forecaster = self.grid, self.history, PriceForecaster(rules)
        days = [(day - history.first_day).days for day in self.open_days if day >= first_day]
        forecaster.prepare(history, np.array(days))
        spans, quantiles = grid.spans(grid.day), np.full((len(PERCENTILES), grid.count), np.nan)
        for day in days:
            by_slot = forecaster.quantiles(history, day, PERCENTILES)
            quantiles[:, spans[day]] = by_slot[:, grid.slot_of_day[spans[day]]]
        return quantiles

    def _dates(self, days: Indices) -> list[date]:
        return [self.history.first_day + day * DAY for day in days.tolist()]

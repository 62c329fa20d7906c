"""A walk-forward test of prices: each day is forecast from what was known at its gate."""

from dataclasses import replace
from datetime import date

import numpy as np

from gridhedge.forecasting.day_ahead_prices.forecaster import PriceForecaster
from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge.forecasting.walk_forward import PERCENTILES
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_shared.arrays import Flags, Floats, published
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid


class PriceWalk:
    """`price` has a value for each interval of `grid`, and `drivers` is [driver, hour]."""

    def __init__(self, grid: TimeGrid, price: Floats, drivers: Floats, lag_days: int) -> None:
        hourly = replace(grid, minutes=60, count=drivers.shape[1])
        by_day = published(grid.by_clock(price))
        tables = np.reshape(list(map(hourly.by_clock, drivers)), (len(drivers), len(by_day), 24))
        history = PriceHistory(grid.day[0].item(), by_day, tables.swapaxes(0, 1), lag_days)
        self._grid, self._history = grid, history
        self.priced_days = self._dates(history.is_whole)
        has_drivers = np.isfinite(history.drivers).all(axis=(1, 2))
        has_prices = np.isfinite(history.recent_mean(np.arange(len(by_day)))[:, 0])
        self.open_days = self._dates(has_drivers & has_prices)
        """Those that have their drivers, and some prices in the week before their gate."""

    def walk_forward(self, rules: ForecastRules, first_day: date) -> Floats:
        """The price's percentiles [level, interval] from `first_day` on. The rest are NaN."""
        grid, history, forecaster = self._grid, self._history, PriceForecaster(rules)
        days = [(day - history.first_day).days for day in self.open_days if day >= first_day]
        forecaster.prepare(history, np.array(days))
        spans, quantiles = grid.spans(grid.day), np.full((len(PERCENTILES), grid.count), np.nan)
        for day in days:
            by_slot = forecaster.quantiles(history, day, PERCENTILES)
            quantiles[:, spans[day]] = by_slot[:, grid.slot_of_day[spans[day]]]
        return quantiles

    def _dates(self, flags: Flags) -> list[date]:
        return [self._history.first_day + day * DAY for day in np.flatnonzero(flags).tolist()]

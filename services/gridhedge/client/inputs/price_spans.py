"""A backtest's past prices, laid out for its price forecasts."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from gridhedge.client.inputs.recorded_prices import RecordedPrices
from gridhedge_contracts.base import MarketName
from gridhedge_contracts.messages.inputs import PriceSpan, SpanKind
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, block_means, packed, published
from gridhedge_shared.time.days import DAY, INTERVAL_MINUTES, month_end
from gridhedge_shared.time.grid import TimeGrid

_Tables = dict[str, dict[SpanKind, Floats]]


class PriceSpans:
    def __init__(
        self, setup: Setup, prices: RecordedPrices, step_minutes: int, net_load_miss_mw: Floats
    ) -> None:
        """The misses are by product, and end where the prices do."""
        window, product_minutes = prices.window, setup.market.day_ahead_minutes
        grids = {
            minutes: TimeGrid(window.start, minutes, window.hours * 60 // minutes, setup.time_zone)
            for minutes in {60, product_minutes, step_minutes}
        }
        self._tables: dict[MarketName, _Tables] = {"day_ahead": {}, "real_time": {}}
        for kind, recordings in prices.recordings.items():
            is_ahead = kind == "day_ahead"
            grid = grids[product_minutes if is_ahead else step_minutes]
            for place, recording in recordings.items():
                values = block_means(recording.values, grid.minutes // INTERVAL_MINUTES)
                tables = self._tables["day_ahead" if is_ahead else "real_time"]
                tables.setdefault(place, {})[kind] = published(grid.by_clock(values))
        for place, drivers in prices.drivers.items():
            by_driver = list(map(grids[60].by_clock, drivers.values))
            self._tables["day_ahead"][place]["drivers"] = np.stack(by_driver, axis=1)
        products = grids[product_minutes]
        padding = products.count - len(net_load_miss_mw), 0
        self._miss_mw = products.by_clock(np.pad(net_load_miss_mw, padding, constant_values=np.nan))
        self._window_day: date = products.day[0].item()
        self.first_day = self._first_day(setup)

    def months(self, market: MarketName, first_day: date, last_day: date) -> Iterator[PriceSpan]:
        """One market's, as far back as there are any."""
        first_day = max(first_day, self.first_day)
        while first_day <= last_day:
            end = min(month_end(first_day), last_day)
            rows = slice(self._row(first_day), self._row(end) + 1)
            yield PriceSpan(
                day=first_day,
                last_day=end,
                places={
                    place: {kind: packed(table[rows]) for kind, table in tables.items()}
                    for place, tables in self._tables[market].items()
                },
                net_load_miss_mw=packed(self._miss_mw[rows]) if market == "real_time" else None,
            )
            first_day = end + DAY

    def _row(self, day: date) -> int:
        return (day - self._window_day).days

    def _first_day(self, setup: Setup) -> date:
        """The first that has a price. The run's first gate must have a day to see, even a blank."""
        first = self._row(setup.start) - max(lag for _, lag in setup.market.lags)
        for by_place in self._tables.values():
            for table in (table for tables in by_place.values() for table in tables.values()):
                first = min(first, int(np.isfinite(table).reshape(len(table), -1).any(1).argmax()))
        return self._window_day + int(first) * DAY

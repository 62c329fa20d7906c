"""All of a backtest's prices that have been published by a day's gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from gridhedge.forecasting.day_ahead_prices.history import PriceHistory
from gridhedge_contracts.messages.inputs import REAL_TIME_DAYS, DayPrices, PriceSpan, SpanKind
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, block_means, known_median, unpacked

_USUAL_DAYS = 14


_Tables = Mapping[tuple[str, SpanKind], Floats]


class PriceTables:
    """The months that a command names, joined. They reach past the gates of its days."""

    def __init__(
        self, setup: Setup, day_ahead: Sequence[PriceSpan], real_time: Sequence[PriceSpan]
    ) -> None:
        self._setup, self._spans = setup, (day_ahead, real_time)
        self._day_ahead, self._real_time = _joined(day_ahead), _joined(real_time)
        self._miss_mw = [unpacked(x.net_load_miss_mw) for x in real_time if x.net_load_miss_mw]

    def at_gate(self, day: date) -> "Published | None":
        """What has been published of them by a day's gate, or None if there are none."""
        if not self._spans[0]:
            return None
        origin, first_delivered = (spans[0].day for spans in self._spans)
        lags, today = self._setup.market.lags, (day - origin).days
        end = today + 1 - max(lags.real_time, lags.meters)
        delivered = slice(max(end - REAL_TIME_DAYS, 0), end)
        skipped = (first_delivered - origin).days
        rows, tables = slice(delivered.start - skipped, end - skipped), {}
        for (place, kind), table in self._day_ahead.items():
            tables[place, kind] = known = table[: today + 1].copy()
            # The day's own drivers are forecasts, which are known at its gate.
            known[today + 1 - lags.day_ahead : today if kind == "drivers" else None] = np.nan
        tables |= {key: table[rows] for key, table in self._real_time.items()}
        miss_mw = np.vstack(self._miss_mw)[rows]
        return Published(self._setup, day, origin, delivered, tables, miss_mw)


@dataclass(frozen=True)
class Published:
    """Tables are [day, slot]. Day-ahead ones run from `origin` to `day`, with NaN if unknown."""

    setup: Setup
    day: date
    origin: date
    delivered: slice
    """Those of their rows that real time's tables cover."""
    tables: _Tables
    net_load_miss_mw: Floats

    @property
    def today(self) -> int:
        """The day's number in `history`."""
        return (self.day - self.origin).days

    def history(self, place: str) -> PriceHistory:
        price, lag_days = self.tables[place, "day_ahead"], self.setup.market.lags.day_ahead
        drivers = self.tables.get((place, "drivers"), np.empty((len(price), 0, 24)))
        return PriceHistory(self.origin, price, drivers, lag_days)

    def prices(self, place: str, kind: SpanKind) -> Floats | None:
        """A place's table of one of real time's prices, if it has that kind."""
        return self.tables.get((place, kind))

    def usual_real_time(self, place: str) -> Floats:
        """By product, the median of the last fortnight that was known at each day's gate.

        There is a row for each day of real time's tables, and then one for this day.
        """
        prices = self.prices(place, "real_time")
        assert prices is not None
        per_product = prices.shape[1] // 24 // self.setup.market.products_per_hour
        by_product = block_means(prices, per_product)
        lag_days = self.today + 1 - self.delivered.stop
        history = PriceHistory(self.day, by_product, np.empty(0), lag_days)
        days = np.append(np.arange(len(prices)), len(prices) - 1 + lag_days)
        usual = known_median(history.latest(by_product, days, _USUAL_DAYS).swapaxes(1, 2))
        return history.or_last_known(usual, days)


def _joined(spans: Sequence[PriceSpan]) -> _Tables:
    keys = [(place, kind) for x in spans[:1] for place, kinds in x.places.items() for kind in kinds]
    return {
        (x, kind): np.vstack([unpacked(one.places[x][kind]) for one in spans]) for x, kind in keys
    }


def recent_prices(setup: Setup, known: Sequence[DayPrices], hours: int) -> Floats:
    """The latest day-ahead prices [bus, day, hour], or else the stated fallback.

    A place that has none takes the mean of those that do.
    """
    buses = setup.grid.buses
    if not known or not known[0].price:
        return np.full((len(buses), 1, hours), setup.forecasting.fallback_price or 0.0)
    by_bus = {
        bus: np.array([np.take(day.price[bus], range(hours), mode="clip") for day in known])
        for bus in known[0].price
    }
    mean = np.mean(list(by_bus.values()), axis=0)
    return np.array([by_bus.get(bus, mean) for bus in buses])

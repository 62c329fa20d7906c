"""A backtest's prices: cut into days to be played, and into months for its forecasts."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import cast, get_args

import numpy as np

from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge.client.inputs.readers.series import Recording, read_drivers, read_prices
from gridhedge.client.inputs.readers.traces import Window
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import DaySpan, MarketName, Profiles
from gridhedge_contracts.messages.inputs import DayPrices, PriceSpan, SpanKind
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.files import PricedPoint, PriceKind
from gridhedge_contracts.scenario.stated import ReadingKind
from gridhedge_shared.arrays import (
    Flags,
    Floats,
    block_means,
    packed,
    profile,
    published,
    to_profiles,
)
from gridhedge_shared.time.days import DAY, HOUR, INTERVAL_MINUTES, INTERVALS_PER_HOUR, month_end
from gridhedge_shared.time.grid import TimeGrid

_Tables = dict[str, dict[SpanKind, Floats]]


class RecordedPrices:
    def __init__(
        self,
        points: Mapping[str, PricedPoint],
        window: Window,
        time_zone: str,
        product_minutes: int,
    ) -> None:
        self.window, self._product_minutes = window, product_minutes
        self.recordings: dict[PriceKind, dict[str, Recording]] = {
            kind: {
                place: read_prices(point.sources[kind], window, time_zone, fill_long_gaps=False)
                for place, point in points.items()
                if kind in point.sources
            }
            for kind in get_args(PriceKind)
        }
        drivers = {place: point.drivers for place, point in points.items() if point.drivers}
        self.drivers = {x: read_drivers(own, window, time_zone) for x, own in drivers.items()}
        """[driver, hour]"""
        ahead = self.recordings["day_ahead"]
        self._real_time = {place: (ahead | self.recordings["real_time"])[place] for place in points}
        every = [one for by_place in self.recordings.values() for one in by_place.values()]
        self.minutes = min(product_minutes, *(one.minutes for one in every))
        self.remarks = sum((one.remarks for one in (*every, *self.drivers.values())), Remarks())

    @property
    def imbalance_minutes(self) -> int:
        """The step of the finest imbalance price, and no longer than a product."""
        kinds = self._real_time, self.recordings["shortfall"], self.recordings["surplus"]
        return min(self._product_minutes, *(one.minutes for by in kinds for one in by.values()))

    def check_covers(self, hours: Flags) -> None:
        for kind, by_place in (*self.recordings.items(), ("drivers", self.drivers)):
            for place, recording in by_place.items():
                values = recording.values.T.reshape(self.window.hours, -1)
                for hour in np.flatnonzero(np.isnan(values).any(axis=1) & hours).tolist():
                    moment = self.window.start + hour * HOUR
                    raise MistakeError(
                        f"there is no {'value' if kind == 'drivers' else 'price'} for some of the "
                        f"hour from {moment:%Y-%m-%d %H:%M} UTC. Choose days that the file covers, "
                        "or fill short gaps with gaps: previous, day_before, linear or zero.",
                        "prices",
                        place,
                        kind,
                    )

    def has_day_ahead(self, hours: slice) -> bool:
        return bool(np.isfinite(_rows(self.recordings["day_ahead"], hours, INTERVAL_MINUTES)).all())

    def values(self, kind: ReadingKind, place: str, hours: slice) -> Floats:
        """A place's price in each five minutes. Real time's stands for one that is missing."""
        recording = self.recordings[cast(PriceKind, kind)].get(place) or self._real_time[place]
        return np.asarray(_rows({place: recording}, hours, INTERVAL_MINUTES)[0])

    def day_ahead(self, days: DaySpan, hours: slice) -> DayPrices:
        recordings, steps = self.recordings["day_ahead"], self._product_minutes // INTERVAL_MINUTES
        prices = dict(zip(recordings, _rows(recordings, hours, INTERVAL_MINUTES), strict=True))
        fine = [place for place, one in recordings.items() if one.minutes < self._product_minutes]
        by_product = {place: profile(block_means(one, steps)) for place, one in prices.items()}
        fine_price = {place: profile(prices[place]) for place in fine}
        return DayPrices(**dict(days), price=by_product, fine_price=fine_price)

    def real_time(self, hours: slice, minutes: int) -> dict[str, Profiles]:
        """Real time's prices in steps of `minutes`, by their fields in `Actuals`."""
        fields = {"price": self._real_time, "shortfall_price": self.recordings["shortfall"]}
        fields["surplus_price"] = self.recordings["surplus"]
        return {key: to_profiles(x, _rows(x, hours, minutes)) for key, x in fields.items() if x}


def _rows(recordings: Mapping[str, Recording], hours: slice, minutes: int) -> Floats:
    first, end = hours.start * INTERVALS_PER_HOUR, hours.stop * INTERVALS_PER_HOUR
    kept = range(first, end, minutes // INTERVAL_MINUTES)
    rows = [one.values[first : end : kept.step] for one in recordings.values()]
    return np.reshape(rows, (len(rows), len(kept)))


class PriceSpans:
    def __init__(
        self, setup: Setup, prices: RecordedPrices, step_minutes: int, net_load_miss_mw: Floats
    ) -> None:
        """The misses are by product, and end where the prices do."""
        window, product_minutes = prices.window, setup.market.day_ahead_minutes
        steps, count = {60, product_minutes, step_minutes}, window.hours * 60
        grids = {x: TimeGrid(window.start, x, count // x, setup.time_zone) for x in steps}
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

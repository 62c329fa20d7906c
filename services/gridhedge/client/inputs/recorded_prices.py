"""A backtest's prices, cut into days."""

from collections.abc import Mapping
from typing import get_args

import numpy as np

from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge.client.inputs.readers.series import Recording, read_drivers, read_prices
from gridhedge.client.inputs.readers.traces import Window
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import DaySpan, Profiles
from gridhedge_contracts.messages.inputs import DayPrices
from gridhedge_contracts.scenario.files import PricedPoint, PriceKind
from gridhedge_shared.arrays import Flags, Floats, block_means, profile, to_profiles
from gridhedge_shared.time.days import HOUR, INTERVAL_MINUTES, INTERVALS_PER_HOUR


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
        self.drivers = {
            place: read_drivers(point.drivers, window, time_zone)
            for place, point in points.items()
            if point.drivers
        }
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

    def values(self, kind: str, place: str, hours: slice) -> Floats:
        """A place's day-ahead or real-time price in each five minutes."""
        recording = (self.recordings["day_ahead"] if kind == "day_ahead" else self._real_time)[
            place
        ]
        return np.asarray(_rows({place: recording}, hours, INTERVAL_MINUTES)[0])

    def day_ahead(self, days: DaySpan, hours: slice) -> DayPrices:
        recordings, steps = self.recordings["day_ahead"], self._product_minutes // INTERVAL_MINUTES
        prices = dict(zip(recordings, _rows(recordings, hours, INTERVAL_MINUTES), strict=True))
        fine = [place for place, one in recordings.items() if one.minutes < self._product_minutes]
        return DayPrices(
            **dict(days),
            price={place: profile(block_means(one, steps)) for place, one in prices.items()},
            fine_price={place: profile(prices[place]) for place in fine},
        )

    def real_time(self, hours: slice, minutes: int) -> dict[str, Profiles]:
        """By their fields in `Actuals`."""
        fields = {
            "price": self._real_time,
            "shortfall_price": self.recordings["shortfall"],
            "surplus_price": self.recordings["surplus"],
        }
        return {key: to_profiles(x, _rows(x, hours, minutes)) for key, x in fields.items() if x}


def _rows(recordings: Mapping[str, Recording], hours: slice, minutes: int) -> Floats:
    first, end = hours.start * INTERVALS_PER_HOUR, hours.stop * INTERVALS_PER_HOUR
    kept = range(first, end, minutes // INTERVAL_MINUTES)
    rows = [one.values[first : end : kept.step] for one in recordings.values()]
    return np.reshape(rows, (len(rows), len(kept)))

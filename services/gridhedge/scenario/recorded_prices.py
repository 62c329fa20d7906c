"""A backtest's prices, cut into days."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from gridhedge.scenario.source import MistakeError
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.files import PricedPoint
from gridhedge_contracts.inputs import DayPrices
from gridhedge_shared.arrays import to_profiles
from gridhedge_shared.readers.series import read_prices
from gridhedge_shared.readers.traces import Window
from gridhedge_shared.time.days import HOUR, INTERVAL_MINUTES, INTERVALS_PER_HOUR


class RecordedPrices:
    def __init__(self, points: Mapping[str, PricedPoint], window: Window, time_zone: str) -> None:
        self._window = window
        ahead, real = (
            {
                place: read_prices(source, window, time_zone)
                for place, point in points.items()
                if (source := getattr(point, market))
            }
            for market in ("day_ahead", "real_time")
        )
        first, later = list(ahead.values()), [(ahead | real)[place] for place in points]
        self._places = {"day_ahead": list(ahead), "real_time": list(points)}
        self._day_ahead, self._real_time = (
            np.array([one.values for one in market]).reshape(-1, window.hours, INTERVALS_PER_HOUR)
            for market in (first, later)
        )
        self._fine = np.array([one.minutes < 60 for one in first], dtype=bool)
        self.minutes = min(one.minutes for one in (*first, *later))
        self.notes = [note for one in (*first, *later) for note in one.notes]

    def check_covers(self, hours: slice) -> None:
        for market, prices in (("day_ahead", self._day_ahead), ("real_time", self._real_time)):
            for point, hour in np.argwhere(np.isnan(prices[:, hours]).any(axis=2)).tolist():
                moment = self._window.start + (hours.start + hour) * HOUR
                raise MistakeError(
                    f"there is no price for some of the hour from {moment:%Y-%m-%d %H:%M} "
                    "UTC. Choose days that the file covers, or fill its gaps with gaps: previous, "
                    "linear or zero.",
                    "prices",
                    self._places[market][point],
                    market,
                )

    def day_ahead(self, days: Mapping[date, slice]) -> dict[date, DayPrices]:
        """For those of the days that have every price."""
        places = self._places["day_ahead"]
        fine = [place for place, kept in zip(places, self._fine, strict=True) if kept]
        return {
            day: DayPrices(
                price=to_profiles(places, prices.mean(axis=2)),
                fine_price=to_profiles(fine, np.array([one.ravel() for one in prices[self._fine]])),
            )
            for day, hours in days.items()
            if np.isfinite(prices := self._day_ahead[:, hours]).all()
        }

    def real_time(self, hours: slice, minutes: int) -> Profiles:
        prices = self._real_time[:, hours, :: minutes // INTERVAL_MINUTES]
        return to_profiles(self._places["real_time"], prices.reshape(len(prices), -1))

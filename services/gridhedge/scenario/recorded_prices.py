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
        self._points, self._window = list(points), window
        first = [read_prices(point.day_ahead, window, time_zone) for point in points.values()]
        later = [
            read_prices(point.real_time, window, time_zone) if point.real_time else same
            for point, same in zip(points.values(), first, strict=True)
        ]
        self._day_ahead, self._real_time = (
            np.array([one.values for one in market]).reshape(len(points), -1, INTERVALS_PER_HOUR)
            for market in (first, later)
        )
        self._fine = np.array([one.minutes < 60 for one in first])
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
                    self._points[point],
                    market,
                )

    def day_ahead(self, days: Mapping[date, slice]) -> dict[date, DayPrices]:
        """For those of the days that have every price."""
        fine = [point for point, kept in zip(self._points, self._fine, strict=True) if kept]
        return {
            day: DayPrices(
                price=to_profiles(self._points, prices.mean(axis=2)),
                fine_price=to_profiles(fine, prices.reshape(len(prices), -1)[self._fine]),
            )
            for day, hours in days.items()
            if np.isfinite(prices := self._day_ahead[:, hours]).all()
        }

    def real_time(self, hours: slice, minutes: int) -> Profiles:
        prices = self._real_time[:, hours, :: minutes // INTERVAL_MINUTES]
        return to_profiles(self._points, prices.reshape(len(prices), -1))

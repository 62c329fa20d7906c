"""The account of a contract on a year's mean price, until that price is known.

A year's readings are too many to carry from day to day. But one price holds all year, so a day's
payment needs only its MWh under each floor and cap.
"""

from collections import defaultdict
from dataclasses import asdict, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.unsettled import WaitingDay, WaitingYear, YearSums
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_shared.payoffs.cfds import bounds
from gridhedge_shared.payoffs.means import PriceSums, price_sums
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.payoffs.stated import payments


class DayPaid(NamedTuple):
    day: date
    mwh: float
    on_volume: float
    fixed: float


class YearBook:
    def __init__(self, cfd: Cfd, so_far: WaitingYear) -> None:
        average = cfd.average
        assert average is not None
        self._cfd, self._average, self._days = cfd, average, list(so_far.days)
        self._sums = {year: PriceSums(**dict(sums)) for year, sums in so_far.sums.items()}

    def add_prices(self, year: int, paths: Paths, span: slice) -> None:
        more = price_sums(self._average, paths, span)
        self._sums[year] = self._sums.get(year, PriceSums()) + more
        self._sums.pop(year - 2, None)

    def mean(self, year: int) -> float:
        return float(self._sums[year].mean)

    def with_mean(self, year: int, paths: Paths) -> Paths:
        return replace(paths, means={self._average: self._sums[year].mean})

    def add_volumes(self, paths: Paths, span: slice) -> None:
        grid, rates = paths.grid, payments(self._cfd, paths)
        limits = np.column_stack(bounds(self._cfd, grid))
        for day, intervals in grid.days():
            own = slice(max(intervals.start, span.start), min(intervals.stop, span.stop))
            if not self._cfd.covers(day) or own.start >= own.stop:
                continue
            pairs, at = np.unique(limits[own], axis=0, return_inverse=True)
            mwh = np.bincount(at.ravel(), rates.mw[own]) * grid.hours
            volumes = tuple(
                (volume, _stated(floor), _stated(cap))
                for volume, (floor, cap) in zip(mwh.tolist(), pairs.tolist(), strict=True)
                if volume
            )
            fixed = float(rates.fixed[own].sum()) * grid.hours
            self._days.append(WaitingDay(day=day, volumes=volumes, fixed=fixed))

    def pay_through(self, year: int) -> list[DayPaid]:
        """Takes out the days of this year and earlier ones."""
        parts = defaultdict[date, list[WaitingDay]](list)
        for part in (part for part in self._days if part.day.year <= year):
            parts[part.day].append(part)
        self._days = [part for part in self._days if part.day.year > year]
        return [self._paid(day, own) for day, own in parts.items()]

    def carried(self) -> WaitingYear:
        sums = {year: YearSums(**asdict(one)) for year, one in self._sums.items()}
        return WaitingYear(sums=sums, days=tuple(self._days))

    def _paid(self, day: date, parts: list[WaitingDay]) -> DayPaid:
        price, total_mwh, amount = self.mean(day.year), 0.0, 0.0
        for mwh, floor, cap in (volume for part in parts for volume in part.volumes):
            total_mwh += mwh
            amount += mwh * (float(np.clip(price, floor, cap)) - price + self._cfd.premium)
        return DayPaid(day, total_mwh, amount, sum(part.fixed for part in parts))


def _stated(bound: float) -> float | None:
    return None if np.isinf(bound) else bound

"""The capture rates that the paths will have on average, without drawing them in full."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.valuation import LEAST_SHAPE, BlockSampler, DailyHistory, Horizon, season_of
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import seeded
from gridhedge_shared.time.peak import hours_of_use

_PATHS = 1000
_LEAST_PRICE = 0.01
"""A capture rate has no meaning where prices are zero or below."""


class Output(NamedTuple):
    relative: Floats
    """Over its seasonal mean, on the recent days."""
    usual: Floats
    """That mean, for each day of the year."""


class ExpectedRates:
    """Over a whole calendar year. Months outside the horizon take the curve of the nearest year,
    or else its last price.
    """

    def __init__(
        self, past: DailyHistory, horizon: Horizon, peak: PeakHours, curve: Sequence[MonthPrice]
    ) -> None:
        days, recent = horizon.days[0] + np.arange(365), past.recent
        self._season, self._month = season_of(days), days.astype("datetime64[M]").astype(int) % 12
        drawn = recent.place_of_row[BlockSampler(past, days).draw(seeded("rates"), _PATHS)]
        cells = (self._month * len(recent.rows) + drawn).ravel()
        self._draws = np.bincount(cells, minlength=12 * len(recent.rows)).reshape(12, -1) / _PATHS
        """How often each recent day is drawn into each calendar month."""
        is_peak = recent.of(past.grid.by_clock(hours_of_use(peak, past.grid)["peak"].astype(float)))
        self._periods = np.array([1 - is_peak, is_peak])
        self._hours = self._sums(np.ones(is_peak.shape))
        self._curve = {
            (month.first_day.year, month.first_day.month): price
            for month, price in zip(horizon.months, curve, strict=True)
        }

    def rates(
        self, shape: Floats, outputs: Sequence[Output], year: int, *, by_period: bool
    ) -> Floats:
        """Each output's rate. Unless `by_period`, the curve's peak prices are passed over."""
        *_, last = self._curve.values()
        months = [
            next(filter(None, (self._curve.get((year + x, month)) for x in (0, 1, -1))), last)
            for month in range(1, 13)
        ]
        prices = np.maximum([[x.off_peak for x in months], [x.peak for x in months]], _LEAST_PRICE)
        sums = np.array([self._sums(shape), self._hours, prices * self._hours])
        is_split = [by_period and month.is_split for month in months]
        shaped, hours, wanted = np.where(is_split, sums, sums.sum(axis=1, keepdims=True))
        scale = wanted / np.maximum(shaped, np.maximum(LEAST_SHAPE * hours, 1e-9))
        lift = (wanted - scale * shaped) / np.maximum(hours, 1e-9)
        baseload, rates = sums[2].sum() / self._hours.sum(), []
        for relative, usual in outputs:
            size = np.bincount(self._month, usual[self._season]) / np.bincount(self._month)
            mwh, earned = size * self._sums(relative), size * self._sums(relative * shape)
            rates.append(np.sum(scale * earned + lift * mwh) / (mwh.sum() * baseload or np.inf))
        return np.array(rates)

    def _sums(self, table: Floats) -> Floats:
        """[off-peak or peak, calendar month]"""
        return np.asarray(np.vecdot(self._periods, table) @ self._draws.T)

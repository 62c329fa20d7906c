"""Seasonal means over some of history's days."""

from functools import cached_property

import numpy as np

from gridhedge.valuation.horizon import seasons_apart
from gridhedge_shared.arrays import Floats, Indices

_SEASONS = 366
_SEASON_DAYS = 25
"""The standard deviation of the weights in a season's mean."""


class SomeDays:
    """Their tables are [one of these days, place on a 24-hour clock]."""

    def __init__(self, rows: Indices, season_of_row: Indices) -> None:
        self.rows, self.season = rows, season_of_row[rows]
        self.place_of_row = np.full(len(season_of_row), len(rows))
        """Where each day of history is among them. Any other day is just past their end."""
        self.place_of_row[rows] = np.arange(len(rows))

    def of(self, table: Floats) -> Floats:
        """Their part of a table [..., day of history, place on a 24-hour clock]."""
        return table[..., self.rows, :]

    def by_season(self, table: Floats) -> Floats:
        """The mean for each day of the year, in the table's own unit.

        A day that lies n days away in the calendar has the weight exp(−½ × (n / 25)²).
        """
        return np.asarray(self._weights @ table.mean(axis=1))

    def around(self, table: Floats) -> Floats:
        """Each day's seasonal mean [day, 1]."""
        return self.by_season(table)[self.season, None]

    def usual(self, table: Floats) -> Floats:
        """`by_season` for an output or a load, kept clear of zero so that it can divide."""
        means = self.by_season(table)
        return np.maximum(means, means.max() / 20 or 1)

    def relative(self, table: Floats) -> Floats:
        """An output or a load over its seasonal mean."""
        return np.asarray(table / self.usual(table)[self.season, None])

    @cached_property
    def _weights(self) -> Floats:
        apart = seasons_apart(np.arange(_SEASONS)[:, None], self.season)
        weights = np.exp(-((apart / _SEASON_DAYS) ** 2) / 2)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

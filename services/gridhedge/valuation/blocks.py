"""Which day of history each day of a path is: a block bootstrap, in step with season and week."""

import numpy as np

from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import Days, season_of, seasons_apart
from gridhedge_shared.arrays import Floats, Indices

BLOCK_DAYS = 14
REACH_DAYS = 30
"""A block comes from within this many days of its own time of year, if history has any such."""


class BlockSampler:
    def __init__(self, past: DailyHistory, days: Days) -> None:
        self._past, self._length = past, len(days)
        # Each path's blocks have edges of their own, so its first may begin before the horizon.
        starts = days[0] + np.arange(1 - BLOCK_DAYS, len(days) + 2 * BLOCK_DAYS)
        _, first, self._kind = np.unique(
            7 * season_of(starts) + _weekday(starts), return_index=True, return_inverse=True
        )
        apart = self._days_apart(starts[first])
        is_near = apart <= np.maximum(apart.min(axis=1, keepdims=True) + BLOCK_DAYS, REACH_DAYS)
        self._choices = is_near.sum(axis=1)
        self._sources = np.argsort(~is_near, kind="stable")[:, : self._choices.max()]
        # A day with a gap, in an event or past history's end gives way to the most like it.
        row = np.arange(len(past.days) + BLOCK_DAYS)
        self._stand_in = row.copy()
        for lacking in np.setdiff1d(row, np.flatnonzero(past.is_ordinary)).tolist():
            (apart,) = self._days_apart(past.days[:1] + lacking)
            self._stand_in[lacking] = np.argmin(apart + 1e-4 * np.abs(row[: len(apart)] - lacking))

    def draw(self, rng: np.random.Generator, paths: int) -> Indices:
        """Which row of history each day of each path is [path, day].

        It is a moving-block bootstrap (Künsch, 1989). Each block of 14 days is drawn with equal
        chances from those that begin on the same weekday, within 30 days of the same time of year.
        """
        early = rng.integers(BLOCK_DAYS, size=(paths, 1))
        starts = BLOCK_DAYS * np.arange(self._length // BLOCK_DAYS + 2) - early
        kind = self._kind[starts + BLOCK_DAYS - 1]
        first = self._sources[kind, rng.integers(self._choices[kind])]
        rows = self._stand_in[first[..., None] + np.arange(BLOCK_DAYS)].reshape(paths, -1)
        return np.take_along_axis(rows, early + np.arange(self._length), axis=1)

    def _days_apart(self, days: Days) -> Floats:
        """By season [day, row]. It is infinite for a row that cannot stand for the day."""
        past = self._past
        fits = past.is_ordinary & (_weekday(days)[:, None] == _weekday(past.days))
        fits |= past.is_ordinary & ~fits.any(axis=1, keepdims=True)
        return np.where(fits, seasons_apart(season_of(days)[:, None], past.season), np.inf)


def _weekday(days: Days) -> Indices:
    return days.astype(np.intp) % 7

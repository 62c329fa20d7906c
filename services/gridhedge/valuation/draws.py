"""All that is random about a batch of paths."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import YEAR_DAYS, Days, Horizon, season_of, seasons_apart
from gridhedge_contracts.messages.valuation import MonthlyError, PathModel, PathSet, Recurrence
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_shared.arrays import Floats, Indices, unpacked
from gridhedge_shared.risk.sampling import seeded, stratified

_MOST_TILT = 0.18
BLOCK_DAYS = 14
REACH_DAYS = 30
"""A block comes from within this many days of its own time of year, if history has any such."""


class Draws(NamedTuple):
    row: Indices
    """The day of history [path, day]. The others are [path, month]."""
    level: Floats
    """Prices over their expected level."""
    output: Floats
    """The plants' output over history's."""
    tilt: Floats
    """The share by which their capture rate falls."""


class Sampler:
    def __init__(self, past: DailyHistory, horizon: Horizon, model: PathModel, seed: int) -> None:
        self._past, self._horizon, self._model, self._seed = past, horizon, model, seed
        self._blocks = BlockSampler(past, horizon.days)
        years = np.array([month.years_from(horizon.as_of) for month in horizon.months])
        self._variance = model.volatility**2 * np.minimum(years, 1)
        self._variance += model.long_run_volatility**2 * np.maximum(years - 1, 0)
        self._factors = _brownian_factors(self._variance)
        self._month_of_year = [month.first_day.month - 1 for month in horizon.months]
        first_days = np.unique(horizon.month_of_day, return_index=True)[1]
        self._age = horizon.contract_year_of_day[first_days]

    def draws(self, case: PathSet, batch: int) -> Draws:
        """One batch's draws. With z a standard normal number, and v(t) the variance at t years:

            v(t)   = volatility² × min(t, 1) + long_run_volatility² × max(t − 1, 0)
            level  = exp(W(v) − v / 2), where W is a Brownian path, as in Black (1976)
            output = exp(σ z − σ² / 2) × (1 + uncertainty × z) × (1 − degradation) ^ age

        σ is the model's `output_error`. All sets of paths have the same random numbers, so that
        luck plays no part in their differences.
        """
        model, paths = self._model, case.batch_sizes[batch]
        # Any change to this text would give every stored scenario other paths.
        rng = seeded(f"valuation/{self._seed}/False/{batch}")

        def normal(columns: int) -> Floats:
            return np.asarray(ndtri(stratified(rng, paths, columns)))

        row, scale = self._blocks.draw(rng, paths), case.volatility_scale
        brownian = scale * normal(len(self._age)) @ self._factors
        level = np.exp(brownian - scale**2 * self._variance / 2)

        def error(spread: MonthlyError) -> Floats:
            repeating = spread.repeating * normal(12)[:, self._month_of_year]
            return np.asarray(repeating + spread.independent * normal(len(self._age)))

        output_error, capture_error = error(model.output_error), error(model.capture_error)
        output = np.exp(output_error - np.hypot(*model.output_error) ** 2 / 2)
        output *= np.maximum(1 + model.output_uncertainty * normal(1), 0)
        output *= (1 - model.degradation) ** self._age
        output *= np.where(self._age == 0, case.first_year_output, 1)
        for event in reversed(model.events) if case.has_events else ():
            for path, first in self._recurrences(event, rng, paths):
                self._replay(event, row[path], first)
        if case.replayed:
            self._replay(case.replayed, row, self._anniversary(case.replayed))
        tilt = np.clip(capture_error - case.capture_change, -_MOST_TILT, _MOST_TILT)
        return Draws(row, level, output, tilt)

    def _recurrences(
        self, event: Recurrence, rng: np.random.Generator, paths: int
    ) -> Iterator[tuple[int, int]]:
        """The paths that have it, and the day on which it begins: at most once in each year."""
        chance, day = unpacked(event.chance), np.arange(len(self._horizon.days))
        year = np.round((day - self._anniversary(event)) / YEAR_DAYS)
        for days in (day[year == one] for one in np.unique(year)):
            first = np.searchsorted(np.cumsum(chance[days]), stratified(rng, paths, 1)[:, 0])
            for path in np.flatnonzero(first < len(days)).tolist():
                yield path, int(days[first[path]])

    def _anniversary(self, span: DayRange) -> int:
        own = self._past.season[self._past.rows(span)[:1]]
        return int(seasons_apart(season_of(self._horizon.days[:365]), own).argmin())

    def _replay(self, span: DayRange, row: Indices, first: int) -> None:
        rows = self._past.rows(span)[: row.shape[-1] - first]
        is_known = self._past.is_known[rows]
        row[..., first + np.flatnonzero(is_known)] = rows[is_known]


def _brownian_factors(variance: Floats) -> Floats:
    """[factor, month]: independent normals times this are one Brownian path through the months.

    They are its principal components, so that stratifying the first spreads the years evenly.
    """
    sizes, shapes = np.linalg.eigh(np.minimum.outer(variance, variance))
    return np.asarray((shapes * np.sign(shapes[-1]) * np.sqrt(sizes * (sizes > 1e-12))).T)


class BlockSampler:
    def __init__(self, past: DailyHistory, days: Days) -> None:
        self._past, self._length = past, len(days)
        # Each path's blocks have edges of their own, so its first may begin before the horizon.
        starts = days[0] + np.arange(1 - BLOCK_DAYS, len(days) + 2 * BLOCK_DAYS)
        kinds = 7 * season_of(starts) + _weekday(starts)
        _, first, self._kind = np.unique(kinds, return_index=True, return_inverse=True)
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

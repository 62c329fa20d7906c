"""All that is random about a batch of paths."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import YEAR_DAYS, Days, Horizon, season_of, seasons_apart
from gridhedge.valuation.levels import factors, level_covariance
from gridhedge_contracts.messages.valuation import MonthlyError, PathModel, PathSet, Recurrence
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_shared.arrays import Floats, Indices, unpacked
from gridhedge_shared.risk.sampling import seeded, stratified

BLOCK_DAYS = 14
REACH_DAYS = 30
"""A block comes from within this many days of its own time of year, if history has any such."""


class Draws(NamedTuple):
    row: Indices
    """The day of history [path, day]."""
    level: Floats
    """Prices over their expected level [path, curve, month]."""
    basis: Floats
    """The change in a place's difference, per MWh [path, basis, month]."""
    output: Floats
    """The plants' output over history's [path, group, month]."""
    tilt: Floats
    """The points by which their capture rate falls [path, group, month]. With a `daily_spread`,
    a last group holds the share by which each day's swing narrows."""


class Sampler:
    def __init__(self, past: DailyHistory, horizon: Horizon, model: PathModel, seed: int) -> None:
        self._past, self._horizon, self._model, self._seed = past, horizon, model, seed
        self._blocks = (MixedYears if past.history.runs else BlockSampler)(past, horizon.days)
        ahead = np.array(list(map(horizon.years_ahead, horizon.months)))
        covariance = level_covariance(ahead, model.volatility, model.long_run_volatility)
        self._variance, self._level_factors = covariance.diagonal(), factors(covariance)
        apart = np.abs([month.years_from(past.middle) for month in horizon.months])
        self._basis_factors = factors(np.minimum.outer(apart, apart))
        self._month_of_year = [month.first_day.month - 1 for month in horizon.months]
        self._age = horizon.contract_year_of_month
        self._today = int(np.searchsorted(horizon.days[:-1], np.datetime64(horizon.as_of)))
        """The first day that is still to come."""

    def draws(self, case: PathSet, batch: int) -> Draws:
        """One batch's draws. With each z a standard normal number:

            level  = exp(X − var(X) / 2 + elasticity × σ z)
            basis  = risk × a Brownian path from the middle of history
            output = exp(σ z − σ² / 2) × (1 + uncertainty × z) × (1 − degradation) ^ age

        X has `level_covariance`, and σ is a group's `output_error`. All sets of paths have the
        same random numbers, so that luck plays no part in their differences.
        """
        model, paths, months = self._model, case.batch_sizes[batch], len(self._age)
        # Any change to this text would give every stored scenario other paths.
        rng = seeded(f"valuation/{self._seed}/False/{batch}")

        def normal(*shape: int) -> Floats:
            return np.reshape(ndtri(stratified(rng, paths, math.prod(shape))), (paths, *shape))

        def together(correlation: Sequence[Sequence[float]], over_time: Floats) -> Floats:
            across = factors(np.reshape(correlation, (len(correlation),) * 2)).T
            return np.asarray(across @ normal(len(across), months) @ over_time)

        def error(spread: MonthlyError) -> Floats:
            repeating = spread.repeating * normal(12)[:, self._month_of_year]
            return np.asarray(repeating + spread.independent * normal(months))

        row, scale = self._blocks.draw(rng, paths), case.volatility_scale
        log_level = scale * together(model.level_correlation, self._level_factors)
        log_level -= scale**2 * self._variance / 2
        output, tilt = np.empty((2, paths, len(model.groups), months))
        for at, group in enumerate(model.groups):
            weather = error(group.output_error)
            output[:, at] = np.exp(weather - np.hypot(*group.output_error) ** 2 / 2)
            log_level += group.elasticity * weather[:, None]
            tilt[:, at] = error(group.capture_error) - group.capture_offset - case.capture_change
        output *= np.maximum(1 + model.output_uncertainty * normal(1, 1), 0)
        output *= (1 - model.degradation) ** self._age
        is_first_year = self._age == self._age[self._horizon.month_of_day[self._today]]
        output *= np.where(is_first_year, case.first_year_output, 1)
        output *= np.take(case.yearly_output or [1], self._age, mode="clip")
        for event in reversed(model.events):
            for path, first in self._recurrences(event, rng, paths):
                if case.has_events:
                    self._replay(event, row[path], first)
        if case.replayed:
            self._replay(case.replayed, row, self._anniversary(case.replayed))
        for at, group in enumerate(model.groups):
            tilt[:, at] += normal(1) * np.take(group.capture_spread, self._horizon.year_of_month)
        basis = together(model.basis_correlation, self._basis_factors)
        basis = (basis - basis.mean(axis=0)) * np.array([one.risk for one in model.bases])[:, None]
        if spread := model.daily_spread:
            year = self._horizon.year_of_month
            lasting, scale_of_year = (
                np.take(spread.lasting_error, year),
                np.take(spread.scale, year),
            )
            log = normal(1) * lasting + spread.yearly_error * normal(len(spread.scale))[:, year]
            luck = np.exp(log) / np.exp(log).mean(axis=0)
            # The plants' capture rates have errors of their own, so this one must not move them.
            tilt -= (scale_of_year * (luck - 1))[:, None] * np.array(spread.discounts)[:, None]
            narrowing = 1 - case.spread_scale * scale_of_year * luck
            tilt = np.concatenate([tilt, narrowing[:, None]], axis=1)
        return Draws(row, np.exp(log_level), basis, output, tilt)

    def other_days(self, batch: int, paths: int) -> Indices:
        """A second `Draws.row`, which tells nothing of the first."""
        return self._blocks.draw(seeded(f"lead-in/{self._seed}/{batch}"), paths)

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
        ahead = season_of(self._horizon.days[self._today :][:365])
        return self._today + int(seasons_apart(ahead, own).argmin())

    def _replay(self, span: DayRange, row: Indices, first: int) -> None:
        rows = self._past.rows(span)[: row.shape[-1] - first]
        is_known = self._past.is_known[rows]
        row[..., first + np.flatnonzero(is_known)] = rows[is_known]


class BlockSampler:
    def __init__(self, past: DailyHistory, days: Days, rows: Indices | None = None) -> None:
        """It draws from `rows` of history, which by default are the recent ones."""
        rows = past.recent.rows if rows is None else rows
        self._days, self._season, self._length = past.days[rows], past.season[rows], len(days)
        short = [own for own in map(past.rows, past.history.runs) if len(own) < 7]
        short = [kept for own in short if len(kept := own[np.isin(own, rows)])]
        self._fits_any_weekday = np.isin(rows, np.concatenate([rows[:0], *short]))
        # Each path's blocks have edges of their own, so its first may begin before the horizon.
        starts = days[0] + np.arange(1 - BLOCK_DAYS, len(days) + 2 * BLOCK_DAYS)
        kinds = 7 * season_of(starts) + _weekday(starts)
        _, first, self._kind = np.unique(kinds, return_index=True, return_inverse=True)
        apart = self._days_apart(starts[first])
        is_near = apart <= np.maximum(apart.min(axis=1, keepdims=True) + BLOCK_DAYS, REACH_DAYS)
        self._choices = is_near.sum(axis=1)
        self._sources = rows[np.argsort(~is_near, kind="stable")[:, : self._choices.max()]]
        # A day with a gap, in an event or past history's end gives way to the most like it.
        self._stand_in = np.arange(len(past.days) + BLOCK_DAYS)
        for lacking in np.setdiff1d(self._stand_in[rows[0] :], rows).tolist():
            (apart,) = self._days_apart(past.days[:1] + lacking)
            self._stand_in[lacking] = rows[np.argmin(apart + 1e-4 * np.abs(rows - lacking))]
        # A run of under a week goes round again, so that each of its days counts alike.
        for own in short:
            after = np.setdiff1d(own[-1] + np.arange(1, BLOCK_DAYS), rows)
            self._stand_in[after] = np.resize(own, len(after))

    def draw(self, rng: np.random.Generator, paths: int) -> Indices:
        """Which row of history each day of each path is [path, day].

        It is a moving-block bootstrap (Künsch, 1989). Each block of 14 days is drawn with equal
        chances from the recent ones that begin on the same weekday, within 30 days of the same
        time of year.
        """
        early = rng.integers(BLOCK_DAYS, size=(paths, 1))
        starts = BLOCK_DAYS * np.arange(self._length // BLOCK_DAYS + 2) - early
        kind = self._kind[starts + BLOCK_DAYS - 1]
        first = self._sources[kind, rng.integers(self._choices[kind])]
        rows = self._stand_in[first[..., None] + np.arange(BLOCK_DAYS)].reshape(paths, -1)
        return np.take_along_axis(rows, early + np.arange(self._length), axis=1)

    def _days_apart(self, days: Days) -> Floats:
        """By season [day, recent day]. It is infinite for one that cannot stand for the day."""
        fits = _weekday(days)[:, None] == _weekday(self._days)
        fits |= self._fits_any_weekday
        fits |= ~fits.any(axis=1, keepdims=True)
        return np.where(fits, seasons_apart(season_of(days)[:, None], self._season), np.inf)


class MixedYears:
    """A year takes each fortnight from the runs before it or after it, by chances that fall with
    their distance in years. Beyond the first or the last, it takes theirs.
    """

    def __init__(self, past: DailyHistory, days: Days) -> None:
        years = list(past.rows_by_year)
        self._samplers = [BlockSampler(past, days, rows) for rows in past.rows_by_year.values()]
        year = days.astype("datetime64[Y]").astype(np.intp) + 1970
        self._place = np.interp(year, years, np.arange(len(years)))

    def draw(self, rng: np.random.Generator, paths: int) -> Indices:
        block = np.arange(len(self._place)) // BLOCK_DAYS
        chance = stratified(rng, paths, int(block[-1]) + 1)[:, block]
        source = self._place.astype(np.intp) + (chance < self._place % 1)
        rows = np.zeros(source.shape, dtype=np.intp)
        for at, sampler in enumerate(self._samplers):
            np.copyto(rows, sampler.draw(rng, paths), where=source == at)
        return rows


def _weekday(days: Days) -> Indices:
    return days.astype(np.intp) % 7

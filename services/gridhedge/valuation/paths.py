"""Paths of every price and output, a month and a few paths at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.calibration import Calibration, CurveFit
from gridhedge.valuation.draws import Draws, Sampler
from gridhedge.valuation.history import DailyHistory, day_numbers
from gridhedge.valuation.horizon import Horizon, season_of
from gridhedge_contracts.messages.valuation import (
    OPERATOR_CHARGES,
    PathModel,
    PathSet,
    ValuationPlan,
)
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

Replay = tuple[int, ...]
"""See `DesignRows.replay_by_day`. It is empty for history's own days."""

_MOST_VALUES = 100_000
"""The most values in one array, so that a month's arrays stay in the processor's cache."""


@dataclass(frozen=True)
class ValuedMonth:
    """A month, and as many days either side as a spell of negative prices may need."""

    number: int
    grid: TimeGrid
    peak: PeakHours
    days: slice
    """The days of the horizon that the grid covers."""
    periods: slice
    """The periods of the horizon that the month is made of."""
    edges: list[int]
    """The interval at which each of those begins, and then the month's end."""

    @classmethod
    def each(cls, plan: ValuationPlan, horizon: Horizon, margin: int) -> Iterator["ValuedMonth"]:
        """The horizon's months, with `margin` days either side."""
        starts, zone = horizon.period_starts, horizon.time_zone
        for number, month in enumerate(horizon.months):
            first = max(month.first_day - margin * DAY, horizon.first_day)
            last = min(month.last_day + margin * DAY, horizon.last_day)
            grid = TimeGrid.of_days(first, last, zone, plan.history.minutes)
            grid = grid.without(horizon.left_out)
            days = slice((first - horizon.first_day).days, (last - horizon.first_day).days + 1)
            periods = slice(*np.searchsorted(horizon.month_of_day[starts], [number, number + 1]))
            bounds = [*horizon.days[starts[periods]], np.datetime64(month.last_day + DAY)]
            edges = np.searchsorted(grid.day, bounds).tolist()
            yield cls(number, grid, plan.setup.market.peak, days, periods, edges)

    @property
    def own(self) -> slice:
        """The intervals of the month itself."""
        return slice(self.edges[0], self.edges[-1])

    @cached_property
    def is_peak(self) -> Flags:
        return hours_of_use(self.peak, self.grid)["peak"]

    @cached_property
    def day(self) -> Indices:
        return day_numbers(self.grid)

    @cached_property
    def _ones(self) -> Floats:
        return np.ones(self.grid.count)

    def total(self, mw: Floats, price: Floats | None = None) -> Floats:
        """Σ hours × mw × price, over each of its periods [path, period]. With no price, MWh."""
        price = self._ones if price is None else price
        sums = [np.vecdot(mw[..., a:b], price[..., a:b]) for a, b in pairwise(self.edges)]
        return np.asarray(np.array(sums).T * self.grid.hours)

    def laid_out(self, table: Floats, rows: Indices) -> Floats:
        """Some rows [path, day] of a table [..., place on a 24-hour clock], as [path, interval]."""
        by_day = table.reshape(-1, table.shape[-1])
        values: Floats = by_day.take(rows, axis=0).reshape(len(rows), -1)
        if values.shape[1] == self.grid.count:
            return values
        return np.asarray(values.take(self.day * table.shape[-1] + self.grid.slot_of_day, axis=1))


PathsOf = Callable[[ValuedMonth, Replay], Paths]
"""It gives a month of a few paths."""


@dataclass(frozen=True)
class AsRecorded:
    past: DailyHistory

    def groups(self, case: PathSet, batch: int) -> Iterator[tuple[slice, PathsOf]]:  # noqa: ARG002
        yield slice(0, 1), self._paths

    def _paths(self, month: ValuedMonth, replay: Replay) -> Paths:
        grid = month.grid
        first = int((grid.start - self.past.grid.start).total_seconds()) // 60 // grid.minutes
        own = np.s_[None, replay[0] if replay else 0, first : first + grid.count]
        readings = {key: np.where(grid.is_played, x[own], 0) for key, x in self.past.values.items()}
        return Paths(grid, month.peak, readings)


class _Relative(NamedTuple):
    """History over its own level or season, for readings that are all the same."""

    readings: list[Reading]
    table: Floats
    usual: Floats | None
    """The seasonal mean on each day of the horizon. A price has none."""


class Simulated:
    """Paths that are made of history's days, and meet the forward curve."""

    def __init__(
        self, past: DailyHistory, horizon: Horizon, plan: ValuationPlan, model: PathModel
    ) -> None:
        self._past, self._sampler = past, Sampler(past, horizon, model, plan.setup.seed)
        self._calibration = Calibration(past, horizon, plan.setup.market.peak, model)
        self._relatives = list(_relatives(past, horizon, model))
        self._fit = lru_cache(16)(self._fitted)

    def groups(self, case: PathSet, batch: int) -> Iterator[tuple[slice, PathsOf]]:
        """The batch's paths, a few at a time."""
        # A replayed event comes on top of what the curve expects.
        plain = case.changed(replayed=None, name="", purpose="valuing")
        fit, draws = self._fit(plain), self._sampler.draws(case, batch)
        count, intervals = len(draws.row), 31 * self._past.prices.shape[1]
        step = math.ceil(count / math.ceil(count * intervals / _MOST_VALUES))
        for rows in (slice(first, first + step) for first in range(0, count, step)):
            yield rows, partial(self._paths, Draws._make(one[rows] for one in draws), fit)

    def _fitted(self, case: PathSet) -> CurveFit:
        draws = (self._sampler.draws(case, batch) for batch in range(len(case.batch_sizes)))
        return self._calibration.fit(draws, case.curve_change)

    def _paths(self, draws: Draws, fit: CurveFit, month: ValuedMonth, replay: Replay) -> Paths:
        """Prices per MWh by the formula in calibration.py, and outputs in MW:

        output = history's output / its seasonal mean × this day's seasonal mean × the month's draw

        A replay's prices are scaled just as history's, so what its contracts do to them stays.
        """
        past, at = self._past, np.s_[:, month.number, None]
        day, level = draws.row[:, month.days], draws.level[at]
        row = day + len(past.days) * np.array(replay[month.days] or 0)
        scale, lift, shift, severity = (x[:, month.number].take(month.is_peak) for x in fit)
        factor = month.laid_out(past.windiness, day)
        factor *= -level * draws.tilt[at]
        factor += level
        factor *= scale
        offset = level * lift + shift if lift.any() or shift.any() else None
        is_extreme = ~past.is_ordinary[day]
        hit = np.flatnonzero(is_extreme.any(axis=1))
        readings: dict[Reading, Floats] = {}
        for alike, table, usual in self._relatives:
            first, values = alike[0], month.laid_out(table, row)
            if usual is None:
                values *= factor
                if offset is not None and first != OPERATOR_CHARGES:
                    values += offset
                if len(hit):
                    recorded = severity * month.laid_out(past.played[first], row[hit])
                    values[hit] = np.where(is_extreme[hit][:, month.day], recorded, values[hit])
            else:
                values *= usual[month.days][month.day]
                if first.is_output and first.name in past.history.plants:
                    values *= draws.output[at]
            readings |= dict.fromkeys(alike, values)
        return Paths(month.grid, month.peak, readings)


def _relatives(past: DailyHistory, horizon: Horizon, model: PathModel) -> Iterator[_Relative]:
    """All prices share one level, which keeps their basis, and the operator's charges follow it.

    A plant's readings share one season.
    """
    alike: dict[object, list[Reading]] = {}
    for reading, table in past.played.items():
        owner = None if reading.is_price else (reading.is_output, reading.name)
        alike.setdefault((owner, id(table)), []).append(reading)
    for readings in alike.values():
        first, table = readings[0], past.played[readings[0]]
        if first.is_price or first == OPERATOR_CHARGES:
            yield _Relative(readings, table / past.level[:, None], None)
            continue
        whole = Reading("metered", first.name) if first.is_output else first
        usual = past.usual(past.tables[whole])
        relative = table / usual[past.season, None]
        scale = model.output_scale.get(first.name, 1) if first.is_output else 1
        yield _Relative(readings, relative, scale * usual[season_of(horizon.days)])

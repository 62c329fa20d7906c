"""Paths of every price and output, a month and a few paths at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple, Protocol

import numpy as np

from gridhedge.valuation.calibration import Calibration, Fit, windiness
from gridhedge.valuation.draws import Draws, Sampler, batch_sizes
from gridhedge.valuation.horizon import Horizon, Month, places_on, season_of
from gridhedge.valuation.past import Past, is_price
from gridhedge.valuation.positions import Positions
from gridhedge_contracts.messages.valuation import OPERATOR_CHARGES, Case, PathModel, ValuationPlan
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

_MOST_VALUES = 200_000
"""In one array, so that a piece stays in the processor's cache."""


@dataclass(frozen=True)
class Stretch:
    """A month, and as many days either side as a spell of negative prices may need."""

    number: int
    grid: TimeGrid
    own: slice
    """The month's own intervals."""
    by_contract_year: dict[int, slice]
    """The same, cut in two if a contract year ends among them."""
    days: slice
    """Of the horizon."""
    peak: PeakHours

    @cached_property
    def period(self) -> Indices:
        """1 in peak intervals, and otherwise 0."""
        return hours_of_use(self.peak, self.grid)["peak"].astype(np.intp)

    def laid_out(self, by_day: Floats) -> Floats:
        """[path, day, place on a 24-hour clock] as [path, interval]."""
        values = by_day.reshape(len(by_day), -1)
        return values if self._places is None else values[:, self._places]

    @cached_property
    def day(self) -> Indices:
        return places_on(self.grid)[0]

    @cached_property
    def _places(self) -> Indices | None:
        """None unless the clocks change."""
        a_day = 24 * 60 // self.grid.minutes
        if self.grid.count == a_day * (self.days.stop - self.days.start):
            return None
        return np.asarray(self.day * a_day + places_on(self.grid)[1])


class Piece(NamedTuple):
    stretch: Stretch
    rows: slice
    """Which of the batch's paths it holds."""
    paths_under: Callable[[str], Paths]
    """The paths when some contracts change offers, by their `Positions.market_key`."""


class Source(Protocol):
    def pieces(self, case: Case, batch: int) -> Iterator[Piece]: ...


def source_of(past: Past, horizon: Horizon, plan: ValuationPlan) -> Source:
    hedges = (plan.signed, *plan.designs.values())
    contracts = [*plan.offers, *(cfd for own in hedges for cfd in own.cfds)]
    margin = math.ceil(max((cfd.negative_hours or 0 for cfd in contracts), default=0) / 23) * DAY

    def stretch(number: int, month: Month) -> Stretch:
        first_day = max(month.first_day - margin, horizon.first_day)
        last_day = min(month.last_day + margin, horizon.last_day)
        grid = TimeGrid.of_days(first_day, last_day, horizon.time_zone, past.history.minutes)
        own = np.flatnonzero(grid.within(month.first_day, month.last_day))
        first, last = ((day - horizon.first_day).days for day in (first_day, last_day))
        year = grid.whole_years_since(horizon.first_day)[own]
        parts = {one: _span(own[year == one]) for one in np.unique(year).tolist()}
        grid = grid.without(horizon.left_out)
        return Stretch(number, grid, _span(own), parts, slice(first, last + 1), plan.market.peak)

    stretches = [stretch(*numbered) for numbered in enumerate(horizon.months)]
    if plan.model is None:
        return AsItWas(past, plan, stretches)
    return Simulated(past, horizon, plan, plan.model, stretches)


def _span(intervals: Indices) -> slice:
    return slice(intervals[0], intervals[-1] + 1)


@dataclass(frozen=True)
class AsItWas:
    """History as the only path."""

    past: Past
    plan: ValuationPlan
    stretches: list[Stretch]

    def pieces(self, case: Case, batch: int) -> Iterator[Piece]:  # noqa: ARG002
        for stretch in self.stretches:
            yield Piece(stretch, slice(0, 1), partial(self._paths, stretch))

    def _paths(self, stretch: Stretch, market_key: str) -> Paths:
        grid, play = stretch.grid, self.plan.replay_by_day.get(market_key, (0,))[0]
        first = int((grid.start - self.past.grid.start).total_seconds()) // 60 // grid.minutes
        own = np.s_[None, play, first : first + grid.count]
        readings = {key: np.where(grid.is_played, x[own], 0) for key, x in self.past.values.items()}
        return Paths(grid, stretch.peak, readings)


class _Table(NamedTuple):
    """History over its own level or season, for readings that are all the same."""

    readings: list[Reading]
    relative: Floats
    usual: Floats | None
    """By day of the horizon. A price has none."""


class Simulated:
    def __init__(
        self,
        past: Past,
        horizon: Horizon,
        plan: ValuationPlan,
        model: PathModel,
        stretches: list[Stretch],
    ) -> None:
        self._past, self._plan, self._stretches = past, plan, stretches
        self._sampler = Sampler(past, horizon, plan, model)
        self._plays = {key: np.array(by_day) for key, by_day in plan.replay_by_day.items()}
        self._no_replay = np.zeros(len(horizon.days), dtype=np.intp)
        positions = Positions(plan)
        quoted = (
            self._plays.get(positions.market_key(positions.signed)) if model.is_quoted else None
        )
        self._calibration = Calibration(
            past, horizon, plan.market.peak, model, self._no_replay if quoted is None else quoted
        )
        self._windiness, self._tables = windiness(past), list(_tables(past, horizon, model))
        self._fit = lru_cache(16)(self._fitted)

    def pieces(self, case: Case, batch: int) -> Iterator[Piece]:
        # A replayed event comes on top of what the curve expects.
        fit = self._fit(
            case.model_copy(update={"replayed": None, "name": "", "purpose": "valuing"})
        )
        draws = self._sampler.draws(case, batch)
        for stretch in self._stretches:
            count = len(draws.row)
            step = math.ceil(count / math.ceil(count * stretch.grid.count / _MOST_VALUES))
            for rows in (slice(first, first + step) for first in range(0, count, step)):
                month = (one[rows, stretch.number, None] for one in draws[1:])
                own = Draws(draws.row[rows, stretch.days], *month)
                yield Piece(stretch, rows, partial(self._paths, stretch, own, fit))

    def _fitted(self, case: Case) -> Fit:
        batches = range(len(batch_sizes(self._plan, case)))
        draws = (self._sampler.draws(case, batch) for batch in batches)
        return self._calibration.fit(draws, case.curve_change)

    def _paths(self, stretch: Stretch, draws: Draws, fit: Fit, market_key: str) -> Paths:
        """Prices per MWh by the formula in calibration.py, and outputs in MW:

        output = history's output / its seasonal mean × this day's seasonal mean × the month's draw

        A replay's prices are scaled just as history's, so what its contracts do to them stays.
        """
        play = self._plays.get(market_key, self._no_replay)[stretch.days]
        row = draws.row + play * len(self._past.days)
        scale, lift, shift, severity = (one[stretch.period, stretch.number] for one in fit)
        factor = stretch.laid_out(self._windiness[draws.row])
        factor *= -draws.level * draws.tilt
        factor += draws.level
        factor *= scale
        offset = draws.level * lift + shift if lift.any() or shift.any() else None
        is_extreme = ~self._past.is_ordinary[draws.row]
        hit = np.flatnonzero(is_extreme.any(axis=1))
        readings: dict[Reading, Floats] = {}
        for table in self._tables:
            first, values = table.readings[0], stretch.laid_out(table.relative[row])
            if table.usual is None:
                values *= factor
                if offset is not None and first != OPERATOR_CHARGES:
                    values += offset
                if len(hit):
                    recorded = severity * stretch.laid_out(self._past.played[first][row[hit]])
                    values[hit] = np.where(is_extreme[hit][:, stretch.day], recorded, values[hit])
            else:
                values *= table.usual[stretch.days][stretch.day]
                if first.kind != "series" and first.name in self._past.history.plants:
                    values *= draws.output
            readings |= dict.fromkeys(table.readings, values)
        return Paths(stretch.grid, stretch.peak, readings)


def _tables(past: Past, horizon: Horizon, model: PathModel) -> Iterator[_Table]:
    """All prices share one level, which keeps their basis, and the operator's charges follow it.

    A plant's readings share one season.
    """
    alike: dict[object, list[Reading]] = {}
    for reading, table in past.played.items():
        owner = None if is_price(reading) else (reading.kind == "series", reading.name)
        alike.setdefault((owner, id(table)), []).append(reading)
    for readings in alike.values():
        first = readings[0]
        if is_price(first) or first == OPERATOR_CHARGES:
            yield _Table(
                readings, past.played[first] / past.for_each_play(past.level)[:, None], None
            )
            continue
        own = first if first.kind == "series" else Reading("metered", first.name)
        usual = past.usual(past.tables[own])
        relative = past.played[first] / past.for_each_play(usual[past.season, None])
        scale = 1 if first.kind == "series" else model.output_scale.get(first.name, 1)
        yield _Table(readings, relative, scale * usual[season_of(horizon.days)])

"""The months that are valued, and history itself as a path."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from gridhedge.valuation.history import DailyHistory, day_numbers
from gridhedge.valuation.horizon import Horizon
from gridhedge_contracts.messages.valuation import (
    PathSet,
    ValuationPlan,
)
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Flags, Floats, Indices, unpacked
from gridhedge_shared.operation.usual import USUAL_DAYS
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

Replay = tuple[int, ...]
"""See `DesignRows.replay_by_day`. It is empty for history's own days."""


@dataclass(frozen=True)
class ValuedMonth:
    """A month, and as many days either side as a spell of negative prices may need."""

    number: int
    grid: TimeGrid
    peak: PeakHours
    product_minutes: int
    days: slice
    """The days of the horizon that the grid covers."""
    periods: slice
    """The periods of the horizon that the month is made of."""
    edges: list[int]
    """The interval at which each of those begins, and then the month's end."""
    delivered: int
    """How many of the grid's intervals lie before `as_of`."""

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
            delivered = int(np.searchsorted(grid.day, np.datetime64(horizon.as_of)))
            rules = plan.setup.market.peak, plan.setup.market.day_ahead_minutes
            yield cls(number, grid, *rules, days, periods, edges, delivered)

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
    def products(self) -> TimeGrid:
        """The same days, by day-ahead product."""
        steps = max(self.product_minutes // self.grid.minutes, 1)
        grid = self.grid
        return (
            replace(grid, minutes=grid.minutes * steps, count=grid.count // steps)
            if steps > 1
            else grid
        )

    @cached_property
    def _ones(self) -> Floats:
        return np.ones(self.grid.count)

    def total(self, mw: Floats, price: Floats | None = None) -> Floats:
        """Σ hours × mw × price, over each of its periods [path, period]. With no price, MWh."""
        price = self._ones if price is None else price
        sums = [np.vecdot(mw[..., a:b], price[..., a:b]) for a, b in pairwise(self.edges)]
        return np.asarray(np.array(sums).T * self.grid.hours)

    def as_delivered(self, recorded: Floats, ahead: Floats) -> Floats:
        """The first on the days before `as_of`, and the second from then on."""
        if not self.delivered:
            return ahead
        return np.where(np.arange(self.grid.count) < self.delivered, recorded, ahead)

    def laid_out(self, table: Floats, rows: Indices) -> Floats:
        """Some rows [path, day] of a table [..., place on a 24-hour clock], as [path, interval]."""
        by_day = table.reshape(-1, table.shape[-1])
        values: Floats = by_day.take(rows, axis=0).reshape(len(rows), -1)
        if values.shape[1] == self.grid.count:
            return values
        return np.asarray(values.take(self.day * table.shape[-1] + self.grid.slot_of_day, axis=1))


PathsOf = Callable[[ValuedMonth, Replay], Paths]
"""It gives a month of a few paths."""
LeadIn = Callable[[ValuedMonth, Replay, Reading], Floats]
"""For the first month, it gives a reading on the 14 days before [..., day, slot]."""


@dataclass(frozen=True)
class AsRecorded:
    past: DailyHistory

    def groups(self, case: PathSet, batch: int) -> Iterator[tuple[slice, PathsOf, LeadIn]]:  # noqa: ARG002
        yield slice(0, 1), self._paths, self.lead_in

    def lead_in(self, month: ValuedMonth, replay: Replay, reading: Reading) -> Floats:  # noqa: ARG002
        known = dict(self.past.history.earlier).get(reading)
        return (
            unpacked(known) if known else np.full((USUAL_DAYS, self.past.prices.shape[1]), np.nan)
        )

    def _paths(self, month: ValuedMonth, replay: Replay) -> Paths:
        grid = month.grid
        first = int((grid.start - self.past.grid.start).total_seconds()) // 60 // grid.minutes
        own = np.s_[None, replay[0] if replay else 0, first : first + grid.count]
        readings = {key: np.where(grid.is_played, x[own], 0) for key, x in self.past.values.items()}
        return Paths(grid, month.peak, readings)

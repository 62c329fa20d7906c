"""Mean prices that reach beyond a month: a whole year's, and those that a plant knows so far."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.paths import PathsOf, Replay, ValuedMonth
from gridhedge_contracts.scenario.stated import Average
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.means import PriceSums, period_start, price_sums

_SETTLED_DAYS = 2
"""At the gate of day D, the latest day that has been settled is D − 2."""


@dataclass
class RunningMeans:
    """The mean prices of a few paths, per MWh. Each takes one pass through all their months."""

    horizon: Horizon
    months: Sequence[ValuedMonth]
    paths_of: PathsOf
    _found: dict[tuple[Average, Replay], Floats] = field(default_factory=dict)

    def of_year(self, average: Average, month: ValuedMonth, replay: Replay) -> Floats:
        """The mean of the month's calendar year [path]."""
        year = np.datetime64(self.horizon.months[month.number].first_day, "Y")
        return self._so_far(average, replay)[:, np.searchsorted(self.horizon.days, year + 1) - 1]

    def at_gates(self, average: Average, month: ValuedMonth, replay: Replay) -> Floats:
        """The mean so far that each day's gate knows [path, day], or NaN if it knows none."""
        settled = np.arange(month.days.start, month.days.stop) - _SETTLED_DAYS
        left_out = np.array(list(self.horizon.left_out), "datetime64[D]")
        is_known = (settled >= 0) & ~np.isin(self.horizon.days[0] + settled, left_out)
        return np.where(is_known, self._so_far(average, replay)[:, settled.clip(0)], np.nan)

    def _so_far(self, average: Average, replay: Replay) -> Floats:
        """The mean of each day's month or year, up to that day's end [path, day]."""
        if (average, replay) not in self._found:
            self._found[average, replay] = np.column_stack(list(self._by_day(average, replay)))
        return self._found[average, replay]

    def _by_day(self, average: Average, replay: Replay) -> Iterator[Floats]:
        sums = PriceSums()
        for month in self.months:
            paths = self.paths_of(month, replay)
            for day, intervals in month.grid.days():
                if month.own.start <= intervals.start < month.own.stop:
                    so_far = PriceSums() if day == period_start(average, day) else sums
                    sums = so_far + price_sums(average, paths, intervals)
                    yield sums.mean

"""Paths whose first days have been delivered, and so are the same on all of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gridhedge.valuation.paths import AsRecorded, LeadIn, PathsOf, Replay, ValuedMonth
from gridhedge.valuation.simulation import Simulated
from gridhedge_contracts.messages.valuation import PathSet
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.payoff import Paths


@dataclass(frozen=True)
class PartlyDelivered:
    recorded: AsRecorded
    simulated: Simulated

    def groups(self, case: PathSet, batch: int) -> Iterator[tuple[slice, PathsOf, LeadIn]]:
        for rows, paths_of, _ in self.simulated.groups(case, batch):
            count = len(range(case.batch_sizes[batch])[rows])
            yield rows, partial(self._paths, paths_of, count), self.recorded.lead_in

    def _paths(self, paths_of: PathsOf, count: int, month: ValuedMonth, replay: Replay) -> Paths:
        grid, past, known = month.grid, self.recorded.past, month.delivered
        if not known:
            return paths_of(month, replay)
        ahead = paths_of(month, replay).readings if known < grid.count else {}
        first, joined = past.grid.first_of(grid.day[0].item()), dict[tuple[int, int], Floats]()
        readings = {}
        for reading, values in past.values.items():
            # Equal readings stay one array, by which a market with one price is known.
            if (key := (id(values), id(ahead.get(reading)))) not in joined:
                joined[key] = own = np.empty((count, grid.count))
                own[:] = ahead.get(reading, 0)
                own[:, :known] = np.nan_to_num(values[0, first : first + known])
            readings[reading] = joined[key]
        return Paths(grid, month.peak, readings)

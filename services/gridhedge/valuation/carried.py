"""What a few paths carry from month to month: stores' charge and memory, and contracts' sums."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from gridhedge.valuation.paths import LeadIn, Replay, ValuedMonth
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.sites import Site, StoreRun
from gridhedge_shared.operation.usual import latest_days, usual
from gridhedge_shared.payoffs.payoff import SoFar


class _Remembered(NamedTuple):
    number: int
    first: int
    """The day of the horizon with which `table` begins."""
    earlier: Floats
    table: Floats
    usual: Floats


@dataclass
class Carried:
    """What one month leaves for the next. Each must be asked for in every month, in order."""

    lead_in: LeadIn
    so_far: dict[Hashable, dict[str, SoFar]] = field(default_factory=dict)
    """For each way of running the units, what its revenue contracts have added up."""
    _runs: dict[Hashable, tuple[int, StoreRun]] = field(default_factory=dict)
    _days: dict[tuple[Reading, Replay], _Remembered] = field(default_factory=dict)

    def run(
        self,
        key: Hashable,
        site: Site,
        month: ValuedMonth,
        from_state: Callable[[Floats], StoreRun],
    ) -> Floats:
        """A store's MW in the month. Designs that run it alike give the same key."""
        key = key, site.store.model_dump_json(), site.connection_mw
        number, run = self._runs.get(key, (None, None))
        if run is None or number != month.number:
            run = from_state(site.opening() if run is None else run.state)
            self._runs[key] = month.number, run
        return run.mw

    def usual(
        self, reading: Reading, values: Floats, month: ValuedMonth, replay: Replay, lag_days: int
    ) -> Floats:
        """The reading's usual day, as known before each of the month's."""
        known, first = self._days.get((reading, replay)), month.days.start
        if known is None or known.number != month.number:
            if known is None:
                earlier = self.lead_in(month, replay, reading)
            else:
                earlier = latest_days(known.earlier, known.table[..., : first - known.first, :])
            table = month.grid.by_slot(values)
            known = _Remembered(
                month.number, first, earlier, table, usual(earlier, table, month.grid, lag_days)
            )
            self._days[reading, replay] = known
        return known.usual

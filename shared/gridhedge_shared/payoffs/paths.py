"""What a payoff is given, and what it returns. Every array is [..., interval]."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Average, Reading
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class Paths:
    """Prices and outputs over a time grid: one history, or many along the leading axes."""

    grid: TimeGrid
    peak: PeakHours
    readings: Mapping[Reading, Floats]
    means: Mapping[Average, Floats] = field(default_factory=dict)
    """Means that were worked out beforehand, for a grid that is only a part of their period.

    Each is [path], and holds in every interval.
    """


class Payments(NamedTuple):
    """What a contract's seller receives per hour. Times an interval's hours, it is money."""

    mw: Floats
    on_volume: Floats
    fixed: Floats
    """The part that no volume or price changes."""

    def total(self, grid: TimeGrid) -> Floats:
        """For each path."""
        total: Floats = (self.on_volume + self.fixed).sum(axis=-1) * grid.hours
        return total

"""What every kind of stated contract answers for, on arrays [..., interval]."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Average, Reading, StatedContract
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.time.grid import TimeGrid

C = TypeVar("C", bound=StatedContract)

Side = Literal["floor_price", "cap_price"]
"""Low prices, or high ones. A swap takes up both, and a collar's floor and cap one each."""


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
    so_far: Mapping[str, "SoFar"] = field(default_factory=dict)
    """By contract, what the days before the grid's first have added up to."""
    own: slice = field(default_factory=lambda: slice(None))
    """The intervals that add to those sums. Any others are there only to show a spell's length."""


class SoFar(NamedTuple):
    """The part of a contract's period that is over."""

    period: int
    """Its number, from 1970."""
    years: float
    earned: Floats | float
    """[path]"""


class Payments(NamedTuple):
    """What a contract's seller receives per hour. Times an interval's hours, it is money."""

    mw: Floats
    on_volume: Floats
    fixed: Floats
    """The part that no volume or price changes."""

    def total(self, grid: TimeGrid) -> Floats:
        """All the money, on each path."""
        total: Floats = (self.on_volume + self.fixed).sum(axis=-1) * grid.hours
        return total


@dataclass(frozen=True)
class Payoff(ABC, Generic[C]):
    """One contract's formulas. Only `payments` must be given; the rest default to no effect."""

    contract: C

    @abstractmethod
    def payments(self, paths: Paths) -> Payments:
        """What its seller receives per hour."""

    def certificates(self, paths: Paths) -> Payments | None:  # noqa: ARG002
        """The MW of certificates that its seller hands over, and their worth, which it loses."""
        return None

    def summed(self, paths: Paths, total: Callable[..., Floats]) -> Payments:
        """Both together, added up by `total(mw, price)`, whose price is 1 by default."""
        mw, on_volume, fixed = self.payments(paths)
        return Payments(mw, total(on_volume), total(fixed))

    def units(self, setup: Setup) -> list[str]:
        """The seller's units that stand behind it, if it is on particular ones."""
        named = (one.name for one in self.contract.readings.values() if one.names_units)
        return [unit for name in named for unit in setup.units_in(name)]

    def so_far(self, paths: Paths) -> SoFar | None:  # noqa: ARG002
        """What the days that follow must know of these, if anything."""
        return None

    def accrual(self, grid: TimeGrid, a_year: float) -> Floats:
        """A yearly amount, spread evenly over the hours in force of each year."""
        if not a_year:
            return np.zeros(grid.count)
        return (
            grid.within(self.contract.first_day, self.contract.last_day)
            * self._year_share(grid)
            * a_year
        )

    def sold_mw(self, setup: Setup, grid: TimeGrid, side: Side) -> Floats:  # noqa: ARG002
        """The most of its seller's capacity that it can take up on one side [interval]."""
        return np.zeros(grid.count)

    def sold_share(self, setup: Setup, grid: TimeGrid, side: Side) -> dict[str, Floats]:  # noqa: ARG002
        """The part of that which is on particular units, as a share of each [interval]."""
        return {}

    def exposed_mw(self, paths: Paths) -> dict[str, Floats]:  # noqa: ARG002
        """By place, the volume on which the seller pays more as that place's price rises."""
        return {}

    def earned_per_mwh(self, paths: Paths, mean_price: Floats | float) -> Floats:  # noqa: ARG002
        """What it pays for one more MWh of the plant whose offers it changes.

        `paths` hold only prices. `mean_price` is what the plant expects the contract's `average` to
        be, or NaN where it has nothing to go on.
        """
        readings = {key: np.ones(1) for key in self.contract.readings.values() if not key.is_price}
        changed = Paths(paths.grid, paths.peak, {**paths.readings, **readings})
        return self.payments(changed).on_volume

    def fair_term_rates(self, grid: TimeGrid) -> tuple[Floats | float, Floats | float]:  # noqa: ARG002
        """What a MWh earns the seller [interval] from a unit of `fair_term`, and from it all."""
        return 1, getattr(self.contract, self.contract.fair_term or "", 0)

    def open_intervals(self, paths: Paths) -> Indices:
        """At each interval's end, how many of the latest have a volume that is not final yet."""
        return np.zeros(paths.grid.count, dtype=np.intp)

    def price_rule(self, grid: TimeGrid) -> tuple[Floats, Floats, float]:
        """For a contract on a mean price p: the floor, cap and premium in clip(p) − p + premium."""
        raise NotImplementedError(f"a {self.contract.kind} must say how it pays on a mean price")

    def columns(self, setup: Setup, grid: TimeGrid) -> dict[str, Any]:  # noqa: ARG002
        """Its terms over a contract period, as a row of the contracts table."""
        return {"terms": self.contract.model_dump_json()}

    def _year_share(self, grid: TimeGrid) -> Floats:
        return grid.year_share()

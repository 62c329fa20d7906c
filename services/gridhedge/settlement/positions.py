"""A day's awards, meter readings and prices, lined up by five-minute interval."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gridhedge_shared.arrays import Floats, means
from gridhedge_shared.revenue.imbalance import over_settlement_interval, own_deviation
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


@dataclass(frozen=True)
class Position:
    """What one asset sold and delivered [hour, interval]. Consumption is negative."""

    account: str
    reference: str
    bus: str
    award_mw: Floats
    metered_mw: Floats

    @property
    def deviation_mw(self) -> Floats:
        return self.metered_mw - self.award_mw


@dataclass(frozen=True)
class Plant:
    """A renewable unit's own deviation [hour, interval], with the operator's orders taken out."""

    position: Position
    shortfall_mw: Floats
    surplus_mw: Floats

    @classmethod
    def of(cls, position: Position, offered_mw: Floats, available_mw: Floats) -> "Plant":
        return cls(
            position,
            *own_deviation(position.award_mw, offered_mw, available_mw, position.metered_mw),
        )

    @classmethod
    def whole(cls, position: Position, steps: int) -> "Plant":
        """Any asset that answers for all its deviation, net over each `steps` intervals."""
        mw = over_settlement_interval(position.deviation_mw, steps)
        return cls(position, np.maximum(-mw, 0), np.maximum(mw, 0))


@dataclass(frozen=True)
class ThermalRunning:
    """How a thermal unit ran, against its commitment and its dispatch [hour, interval]."""

    position: Position
    committed: Floats
    on: Floats
    committed_cost: Floats
    """The offered cost per hour of its day-ahead schedule."""
    uncommitted_cost: Floats
    """The same for its running outside that schedule."""
    instructed_mw: Floats


@dataclass(frozen=True)
class ReserveHolding:
    """One unit's awards of one product, as a position, and their prices [hour, interval]."""

    unit: str
    position: Position
    day_ahead_price: Floats
    real_time_price: Floats


@dataclass(frozen=True)
class MeteredDay:
    """Everything that settlement needs of the physical market."""

    day_ahead_price: Mapping[str, Floats]
    """It is zero at a place that has none, where nothing is awarded."""
    real_time_price: Mapping[str, Floats]
    units: Sequence[Position]
    loads: Sequence[Position]
    spills: Sequence[Position]
    """Surplus that the operator disposed of, as a load of its own."""
    plants: Mapping[str, Plant]
    """Those that have a day-ahead market to deviate from, and other assets that settle alike."""
    system_is_short: Floats
    """One where the weather and the loads together left less than was scheduled, else zero."""
    runs: Sequence[ThermalRunning] = ()
    """A backtest has no dispatch to stray from, and makes no unit whole, so it lists none."""
    reserves: Sequence[ReserveHolding] = ()
    virtuals: Sequence[Position] = ()
    imbalance_prices: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """Of a shortfall and of a surplus, at the places that have them recorded."""

    @property
    def hours(self) -> int:
        return len(self.system_is_short)

    def consumption_mwh(self, hour: int | None = None) -> dict[str, float]:
        """Each load-serving participant's metered energy in an hour, or in the whole day."""
        consumption: dict[str, float] = defaultdict(float)
        for load in self.loads:
            metered_mw = load.metered_mw if hour is None else load.metered_mw[hour]
            consumption[load.account] -= float(metered_mw.sum()) / INTERVALS_PER_HOUR
        return consumption


def hourly(per_interval: Floats) -> list[float]:
    """Each hour's total of a rate [hour, interval]: MW become MWh, and money per hour money."""
    totals: list[float] = means(per_interval).tolist()
    return totals

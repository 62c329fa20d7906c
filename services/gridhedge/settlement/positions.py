"""A day's awards, meter readings and prices, lined up by five-minute interval."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.events import DayAheadCleared, HourDispatched, OffersSubmitted
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.ledger import BALANCING_ACCOUNT
from gridhedge_contracts.results import Schedule
from gridhedge_shared.arrays import Floats, width_of
from gridhedge_shared.calendar import INTERVALS_PER_HOUR


@dataclass(frozen=True)
class Position:
    """What one asset sold and delivered [hour, interval]. Consumption is negative."""

    account: str
    reference: str
    bus: str
    award_mw: Floats
    metered_mw: Floats


@dataclass(frozen=True)
class Plant:
    """A renewable unit's own deviation [hour, interval], with the operator's orders taken out."""

    position: Position
    shortfall_mw: Floats
    surplus_mw: Floats

    @classmethod
    def of(cls, position: Position, offered_mw: Floats, available_mw: Floats) -> "Plant":
        # Output held below what was available was curtailed by order. Output above the award but
        # within the offer was turned down day-ahead. Neither is the plant's doing.
        return cls(
            position,
            shortfall_mw=np.maximum(position.award_mw - available_mw, 0),
            surplus_mw=np.maximum(position.metered_mw - offered_mw, 0),
        )


@dataclass(frozen=True)
class MeteredDay:
    """Everything that settlement needs of the physical market."""

    day_ahead_price: Mapping[str, Floats]
    real_time_price: Mapping[str, Floats]
    units: Sequence[Position]
    loads: Sequence[Position]
    spills: Sequence[Position]
    """Surplus that the operator disposed of, as a load of its own."""
    plants: Mapping[str, Plant]
    system_is_short: Floats
    """One where the weather and the loads together left less than was scheduled, else zero."""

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
    totals: list[float] = per_interval.mean(axis=1).tolist()
    return totals


def metered_day(
    setup: Setup,
    submitted: OffersSubmitted,
    cleared: DayAheadCleared,
    dispatched: Sequence[HourDispatched],
) -> MeteredDay:
    """With no dispatches, real time is off and the day-ahead schedule counts as delivered."""
    hours = width_of(cleared.schedule.lmp)
    ahead: Sequence[Schedule] = [cleared.schedule]
    delivered = [hour.schedule for hour in dispatched] or ahead

    def grid(parts: Sequence[Profiles], key: str) -> Floats:
        width = hours if len(parts) == 1 else INTERVALS_PER_HOUR
        values = np.array([part.get(key, (0.0,) * width)[:width] for part in parts])
        return np.broadcast_to(values.reshape(hours, -1), (hours, INTERVALS_PER_HOUR))

    def position(account: str, name: str, bus: str, field: str, sign: int) -> Position:
        award_mw, metered_mw = (
            sign * grid([getattr(schedule, field) for schedule in market], name)
            for market in (ahead, delivered)
        )
        return Position(account, name, bus, award_mw, metered_mw)

    owner = setup.owners
    units = {u.name: position(owner[u.name], u.name, u.bus, "output_mw", 1) for u in setup.units}
    loads = [position(owner[x.name], x.name, x.bus, "served_mw", -1) for x in setup.loads]
    spilling = sorted({bus for schedule in (*ahead, *delivered) for bus in schedule.surplus_mw})
    offers = {unit.name: submitted.offers[unit.name].max_mw for unit in setup.weather_units}
    availability = [hour.available_mw for hour in dispatched] or [offers]
    offered_mw = {name: grid([offers], name) for name in offers}
    available_mw = {name: grid(availability, name) for name in offers}

    excess_mw = np.zeros((hours, INTERVALS_PER_HOUR))
    for name in offers:
        excess_mw += available_mw[name] - offered_mw[name]
    for load in loads:
        excess_mw += load.metered_mw - load.award_mw
    return MeteredDay(
        day_ahead_price={bus: grid([s.lmp for s in ahead], bus) for bus in setup.grid.buses},
        real_time_price={bus: grid([s.lmp for s in delivered], bus) for bus in setup.grid.buses},
        units=list(units.values()),
        loads=loads,
        spills=[position(BALANCING_ACCOUNT, bus, bus, "surplus_mw", -1) for bus in spilling],
        plants={
            unit.name: Plant.of(units[unit.name], offered_mw[unit.name], available_mw[unit.name])
            for unit in setup.renewable_units
        },
        system_is_short=(excess_mw < 0).astype(np.float64),
    )

"""What each asset sold and delivered. Arrays are [..., interval], and broadcast together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.conduct import Portfolio
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats, stretched
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import INTERVAL_MINUTES
from gridhedge_shared.time.grid import TimeGrid

PositionKind = Literal[
    "thermal", "renewable", "fixed", "storage", "hydro", "load", "virtual", "spill"
]


@dataclass(frozen=True, eq=False)
class Position:
    """One asset's power in MW. Consumption is negative."""

    account: str
    name: str
    bus: str
    """The bus or zone whose price it gets."""
    kind: PositionKind
    award_mw: Floats
    metered_mw: Floats
    offered_mw: Floats = field(default_factory=lambda: np.zeros(()))
    """What a weather-driven unit offered day-ahead."""
    available_mw: Floats = field(default_factory=lambda: np.zeros(()))
    moved_mw: Floats | None = None
    """By how much a redispatch changed its award."""

    @cached_property
    def deviation_mw(self) -> Floats:
        """A surplus is positive, so a load's is what it bought and did not use."""
        if self.moved_mw is not None:
            return self.metered_mw - self.award_mw - self.moved_mw
        has_award = np.ndim(self.award_mw) or self.award_mw
        return self.metered_mw - self.award_mw if has_award else self.metered_mw


def positions_in(setup: Setup, paths: Paths) -> list[Position]:
    """The units, then the loads, that have a `metered` reading. Any other that is missing is 0."""
    kinds: dict[str, PositionKind] = {unit.name: unit.kind for unit in setup.units}
    found = []
    for asset in (*setup.units, *setup.loads):
        name, kind = asset.name, kinds.get(asset.name, "load")
        if Reading("metered", name) in paths.readings:
            mw = (
                paths.readings.get(Reading(reading, name), np.zeros(()))
                for reading in ("awarded", "metered", "offered", "available")
            )
            signed_mw = map(np.negative, mw) if kind == "load" else mw
            found.append(
                Position(setup.owners[name], name, setup.place_of(asset), kind, *signed_mw)
            )
    return found


def deviation_beside(
    setup: Setup, positions: Iterable[Position], own: Sequence[Position]
) -> Floats | float:
    """The net deviation in MW of all else that belongs to the owner of `own`."""
    others = (one for one in positions if one.account == own[0].account and one not in own)
    return sum((one.deviation_mw for one in others if one.bus not in setup.real_time_places), 0.0)


def recorded_pair(paths: Paths, place: str) -> tuple[Floats, Floats]:
    """A place's shortfall and surplus prices. Real time's stands for one that is missing."""
    real_time = paths.readings[Reading("real_time", place)]
    shortfall = paths.readings.get(Reading("shortfall", place), real_time)
    return (shortfall, paths.readings.get(Reading("surplus", place), real_time))


def deliverable(portfolio: Portfolio, mw: Floats) -> Floats:
    """Output, cut in proportion where it is more than the shared connection can take."""
    if portfolio.connection_mw is None:
        return mw
    total_mw = np.maximum(mw.sum(axis=0), portfolio.connection_mw)
    return np.asarray(mw * portfolio.connection_mw / total_mw)


def netted(shortfall_mw: Floats, surplus_mw: Floats) -> tuple[Floats, Floats]:
    """What is left of each unit's shortfall and surplus, once they have offset each other."""
    shortfall_mw, surplus_mw = np.maximum(shortfall_mw, 0), np.maximum(surplus_mw, 0)
    offset_mw = np.minimum(shortfall_mw.sum(axis=0), surplus_mw.sum(axis=0))

    def left(mw: Floats) -> Floats:
        return np.asarray(mw * (1 - offset_mw / np.where(offset_mw > 0, mw.sum(axis=0), 1)))

    return left(shortfall_mw), left(surplus_mw)


def lined_up(
    setup: Setup,
    cleared: DayAheadCleared,
    minutes: int,
    delivered: Mapping[ReadingKind, Mapping[str, ArrayLike]],
) -> tuple[Paths, list[Position]]:
    """The one path of the days cleared, with every unit's, load's and virtual trader's position.

    `delivered` holds the readings beside the day-ahead market's, each at a step of its own.
    """
    grid = TimeGrid.of_days(cleared.day, cleared.last_day, setup.time_zone, minutes)
    ahead = cleared.schedule
    step = minutes // INTERVAL_MINUTES
    fine_price = {place: price[::step] for place, price in cleared.fine_price.items()}
    by_kind: dict[ReadingKind, Mapping[str, ArrayLike]] = {
        "day_ahead": {**ahead.lmp, **ahead.zone_price, **fine_price},
        "awarded": {**ahead.output_mw, **ahead.served_mw},
        **delivered,
    }
    listed = ((Reading(kind, name), x) for kind, own in by_kind.items() for name, x in own.items())
    readings = {reading: stretched(values, grid.count) for reading, values in listed}
    virtuals = [
        Position(trader, f"virtual/{bus}", bus, "virtual", stretched(mw, grid.count), np.zeros(()))
        for trader, sold in cleared.virtual_mw.items()
        for bus, mw in sold.items()
    ]
    paths = Paths(grid, setup.market.peak, readings)
    moves = cleared.redispatch.moves.mw if cleared.redispatch else {}
    assets = [
        replace(x, moved_mw=stretched(moves[x.name], grid.count)) if x.name in moves else x
        for x in positions_in(setup, paths)
    ]
    return paths, [*assets, *virtuals]


def with_sites(setup: Setup, paths: Paths) -> Paths:
    """The readings, and the meter of each site whose units' meters they hold."""
    readings = dict(paths.readings)
    for name, units in setup.sites.items():
        if all(Reading("metered", unit) in readings for unit in units):
            meters = (readings[Reading("metered", unit)] for unit in units)
            readings[Reading("metered", name)] = reduce(np.add, meters)
    return replace(paths, readings=readings)

"""What each asset sold and delivered. Arrays are [..., interval], and broadcast together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.paths import Paths

PositionKind = Literal["thermal", "renewable", "fixed", "storage", "load", "virtual", "spill"]


@dataclass(frozen=True, eq=False)
class Position:
    """One asset's power in MW. Consumption is negative."""

    account: str
    name: str
    bus: str
    kind: PositionKind
    award_mw: Floats
    metered_mw: Floats
    offered_mw: Floats = field(default_factory=lambda: np.zeros(()))
    """What a weather-driven unit offered day-ahead."""
    available_mw: Floats = field(default_factory=lambda: np.zeros(()))
    """What the weather allowed it."""

    @cached_property
    def deviation_mw(self) -> Floats:
        """A surplus is positive, so a load's is what it bought and did not use."""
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
            found.append(Position(setup.owners[name], name, asset.bus, kind, *signed_mw))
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
    return (
        paths.readings.get(Reading("shortfall", place), real_time),
        paths.readings.get(Reading("surplus", place), real_time),
    )

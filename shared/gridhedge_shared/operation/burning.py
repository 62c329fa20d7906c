"""The fuel that units burn."""

from collections.abc import Mapping, Sequence
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from gridhedge_contracts.base import Profile
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import ThermalUnit, Unit
from gridhedge_shared.arrays import Floats, to_profiles
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.unit_states import States, follow
from gridhedge_shared.operation.supply import Output, Supply


def burnt_on_a_grid(
    setup: Setup, before: States, on: Floats, output_mw: Floats, period_hours: float
) -> dict[str, Profile]:
    """By unit, the fuel of a whole schedule [unit, period], starts included."""
    if not setup.fuels:
        return {}
    _, rows, fleet = _burners(setup.units)
    burnt = follow(fleet, before, on[rows], output_mw[rows], period_hours)[0]
    return to_profiles(fleet.names, burnt.sum(axis=1)[:, None])


def burnt_by_day(
    setup: Setup, outputs: Mapping[str, Output], hours: float, day_starts: Sequence[int]
) -> dict[str, Profile]:
    """The same in a backtest, whose units have no starts, given an interval's `hours`."""
    per_hour = {
        x.name: Supply(x, x.burn).cost(outputs[x.name]) for x in setup.thermal_units if x.fuel
    }
    daily = [np.add.reduceat(burnt, day_starts) * hours for burnt in per_hour.values()]
    return to_profiles(per_hour, daily)


@cached(LRUCache(maxsize=16), key=id, lock=Lock())
def _burners(units: Sequence[Unit]) -> tuple[Sequence[Unit], list[int], Fleet]:
    """It returns the units too, so that their id is not given to others while it is kept."""
    burning = {at: x for at, x in enumerate(units) if isinstance(x, ThermalUnit) and x.fuel}
    own = list(burning.values())
    return units, list(burning), Fleet(own, [unit.burn for unit in own])

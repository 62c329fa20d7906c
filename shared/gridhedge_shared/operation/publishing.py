"""Units' outputs at recorded prices, as the markets' events hold them."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge_contracts.base import Profile
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import names, to_profiles
from gridhedge_shared.operation.supply import Output, Supply


def statuses(setup: Setup, outputs: Mapping[str, Output]) -> dict[str, list[bool]]:
    """Whether each thermal unit is on in each interval."""
    thermal = {name: outputs[name] for name in names(setup.thermal_units)}
    return {name: np.broadcast_to(on, mw.shape).tolist() for name, (mw, on) in thermal.items()}


def daily_costs(
    setup: Setup, outputs: Mapping[str, Output], hours: float, day_starts: Sequence[int]
) -> dict[str, Profile]:
    """What each unit's output really costs on each day, given an interval's `hours`."""
    per_hour = [Supply(unit).cost(outputs[unit.name]) for unit in setup.units]
    return to_profiles(names(setup.units), np.add.reduceat(per_hour, day_starts, axis=1) * hours)

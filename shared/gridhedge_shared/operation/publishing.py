"""Units' outputs at recorded prices, as the markets' events hold them."""

from collections.abc import Mapping

import numpy as np

from gridhedge_contracts.base import Profile
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import names, to_profiles
from gridhedge_shared.operation.costs import first_step_price
from gridhedge_shared.operation.supply import Output, Supply
from gridhedge_shared.time.grid import TimeGrid


def statuses(setup: Setup, outputs: Mapping[str, Output]) -> dict[str, list[bool]]:
    """Whether each thermal unit is on in each interval."""
    thermal = {name: outputs[name] for name in names(setup.thermal_units)}
    return {name: np.broadcast_to(on, mw.shape).tolist() for name, (mw, on) in thermal.items()}


def daily_costs(
    setup: Setup, outputs: Mapping[str, Output], grid: TimeGrid, first: int = 0
) -> dict[str, Profile]:
    """What each unit's output really costs on each day, from the grid's `first` interval."""
    per_hour = []
    for unit in setup.units:
        output = outputs[unit.name]
        price = first_step_price(unit, unit.costs, 60 // grid.minutes, first + len(output.mw))
        per_hour.append(Supply(unit, asked=None if price is None else price[first:]).cost(output))
    if not per_hour:
        return {}
    daily = np.add.reduceat(per_hour, grid.day_starts(), axis=1) * grid.hours
    return to_profiles(names(setup.units), daily)

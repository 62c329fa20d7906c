"""Following thermal units through their starts and stops."""

from collections.abc import Mapping

import numpy as np

from gridhedge_contracts.assets import UnitState
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.arrays import DECIMALS, Floats
from gridhedge_shared.clearing.fleet import Fleet, start_cost

LONG_AGO_HOURS = 10_000.0
"""Stands for the time since a start or stop that came before the run."""

States = Mapping[str, UnitState]


def initial_states(setup: Setup) -> States:
    return {unit.name: unit.initial for unit in setup.thermal_units if unit.initial is not None}


def follow(
    fleet: Fleet, before: States, on: Floats, output_mw: Floats, period_hours: float
) -> tuple[Floats, States]:
    """Each unit's whole cost over a schedule [unit, period], and its state afterwards."""
    cost = fleet.running_cost(on, output_mw).sum(axis=1) * period_hours
    after = {}
    for index in np.flatnonzero(fleet.is_thermal).tolist():
        name, statuses = fleet.names[index], (on[index] > 0.5).tolist()
        state = before.get(name)
        status, hours = (state.on, state.hours) if state else (statuses[0], LONG_AGO_HOURS)
        for next_status in statuses:
            if next_status != status:
                cost[index] += start_cost(fleet.costs[index], hours) if next_status else 0
                status, hours = next_status, 0.0
            hours += period_hours
        mw = max(0.0, round(output_mw[index, -1], DECIMALS))
        after[name] = UnitState(on=status, hours=round(hours, DECIMALS), mw=mw)
    return cost, after

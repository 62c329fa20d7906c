"""Following thermal units through their starts and stops."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge_contracts.scenario.assets import ThermalUnit, Unit, UnitState
from gridhedge_shared.arrays import DECIMALS, Flags, Floats
from gridhedge_shared.clearing.fleet import Fleet, start_cost

LONG_AGO_HOURS = 10_000.0
"""Stands for the time since a start or stop that came before the run."""

States = Mapping[str, UnitState]


def initial_states(units: Sequence[Unit]) -> States:
    return {u.name: u.initial for u in units if isinstance(u, ThermalUnit) and u.initial}


class Opening:
    """The units' states as a market begins, as arrays."""

    def __init__(self, fleet: Fleet, states: States) -> None:
        found = [states.get(name) for name in fleet.names]
        self.known: Flags = np.array([state is not None for state in found])
        self.on: Flags = np.array([bool(state and state.on) for state in found])
        self.hours = np.array([state.hours if state else LONG_AGO_HOURS for state in found])
        mw = np.array([np.nan if s is None or s.mw is None else s.mw for s in found])
        self.above_minimum_mw = np.where(self.known & ~self.on, 0, np.maximum(mw - fleet.min_mw, 0))
        """NaN where it is not known, and the first ramp is free."""


def follow(
    fleet: Fleet, before: States, on: Floats, output_mw: Floats, period_hours: float
) -> tuple[Floats, States]:
    """The whole cost of a schedule [unit, period], and each thermal unit's state afterwards."""
    cost = fleet.running_cost(on, output_mw) * period_hours
    after = {}
    for index in np.flatnonzero(fleet.is_thermal).tolist():
        name, statuses = fleet.names[index], (on[index] > 0.5).tolist()
        state = before.get(name)
        status, hours = (state.on, state.hours) if state else (statuses[0], LONG_AGO_HOURS)
        for period, next_status in enumerate(statuses):
            if next_status != status:
                cost[index, period] += start_cost(fleet.costs[index], hours) if next_status else 0
                status, hours = next_status, 0.0
            hours += period_hours
        mw = round(float(output_mw[index, -1]), DECIMALS) + 0.0
        after[name] = UnitState(on=status, hours=round(hours, DECIMALS), mw=mw)
    return cost, after

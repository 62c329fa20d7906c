"""Least-cost dispatch on the network, which always has a solution."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from gridhedge_contracts.assets import Load
from gridhedge_contracts.rules import MarketRules
from gridhedge_shared.arrays import Floats
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.network import Network
from gridhedge_shared.program import Program, Solution


@dataclass(frozen=True)
class Dispatch:
    """A solved market. Every array is [item, period]; links are branches, then DC lines."""

    on: Floats
    output_mw: Floats
    served_mw: Floats
    shed_mw: Floats
    surplus_mw: Floats
    injection_mw: Floats
    flow_mw: Floats
    shadow_price: Floats
    lmp: Floats

    def first(self, periods: int) -> Self:
        return type(self)(*(getattr(self, part.name)[:, :periods] for part in fields(self)))

    @classmethod
    def joined(cls, dispatches: Sequence[Self]) -> Self:
        return cls(
            *(np.hstack([getattr(d, part.name) for d in dispatches]) for part in fields(cls))
        )


class DispatchModel:
    """Units, loads and the network over some periods, with costs per hour.

    Load can be shed at the price cap and output spilled at the floor, so a shortage or a glut is
    priced instead of failing. The periods are independent until a caller adds rows that link them.
    """

    def __init__(
        self,
        network: Network,
        fleet: Fleet,
        loads: Sequence[Load],
        rules: MarketRules,
        periods: int,
    ) -> None:
        self.fleet = fleet
        self.program = program = Program()
        self._network = network
        unit_bus = network.locate(unit.bus for unit in fleet.units)
        self._load_bus = network.locate(load.bus for load in loads)
        self._spill_bus = np.unique(unit_bus)
        self._dc_from = network.locate(line.from_bus for line in network.dc_lines)
        self._dc_to = network.locate(line.to_bus for line in network.dc_lines)
        dc_limit_mw = np.array([line.limit_mw for line in network.dc_lines])[:, None]
        self._load_mw = np.zeros((len(loads), periods))

        self.on = program.add_variables(
            (len(fleet.units), periods),
            upper=1,
            cost=fleet.cost_at_minimum[:, None],
            where=fleet.is_thermal[:, None],
        )
        self.steps = program.add_variables(
            (len(fleet.step_unit), periods),
            cost=fleet.step_price[:, None],
            where=fleet.step_mw[:, None] > 0,
        )
        self._shed = program.add_variables((len(loads), periods), cost=rules.price_cap)
        self._spill = program.add_variables(
            (len(self._spill_bus), periods), cost=-rules.price_floor
        )
        self._dc_flow = program.add_variables(
            (len(dc_limit_mw), periods), lower=-dc_limit_mw, upper=dc_limit_mw
        )
        self.balance = PowerBalance(
            program,
            network,
            [
                Injection(self.on, unit_bus, fleet.min_mw),
                Injection(self.steps, unit_bus[fleet.step_unit]),
                Injection(self._shed, self._load_bus),
                Injection(self._spill, self._spill_bus, -1),
                Injection(self._dc_flow, self._dc_from, -1),
                Injection(self._dc_flow, self._dc_to),
            ],
        )

    def set_load(self, load_mw: Floats) -> None:
        self._load_mw = load_mw
        self.program.set_bounds(self._shed, 0, load_mw)
        demand_mw = np.zeros((len(self._network.buses), load_mw.shape[1]))
        np.add.at(demand_mw, self._load_bus, load_mw)
        self.balance.set_demand(demand_mw)

    def set_output_range(self, lower_mw: Floats, upper_mw: Floats) -> None:
        """Bound each unit's output. Steps rise in price, so they can be bounded one by one."""
        lower_mw = np.where(self.fleet.is_fixed[:, None], upper_mw, lower_mw)
        self.program.set_bounds(
            self.steps, self.fleet.steps_at(lower_mw), self.fleet.steps_at(upper_mw)
        )

    def set_status(self, on: Floats) -> None:
        self.program.set_bounds(self.on, on, on)

    def solve(self) -> Dispatch:
        solution = self.balance.solve()
        return self._read(solution)

    def _read(self, solution: Solution) -> Dispatch:
        on, shed_mw = solution[self.on], solution[self._shed]
        lmp = self.balance.prices(solution)
        surplus_mw = np.zeros_like(lmp)
        surplus_mw[self._spill_bus] = solution[self._spill]
        dc_shadow_price = np.abs(lmp[self._dc_to] - lmp[self._dc_from])
        return Dispatch(
            on=on,
            output_mw=self.fleet.min_mw[:, None] * on + self.fleet.by_unit(solution[self.steps]),
            served_mw=self._load_mw - shed_mw,
            shed_mw=shed_mw,
            surplus_mw=surplus_mw,
            injection_mw=self._without_dc_lines(solution),
            flow_mw=np.vstack([self.balance.flows(solution), solution[self._dc_flow]]),
            shadow_price=np.vstack([self.balance.shadow_prices(solution), dc_shadow_price]),
            lmp=lmp,
        )

    def _without_dc_lines(self, solution: Solution) -> Floats:
        """What participants inject. DC lines are the operator's, and their margin is rent."""
        injection_mw = self.balance.injections(solution)
        np.add.at(injection_mw, self._dc_from, solution[self._dc_flow])
        np.subtract.at(injection_mw, self._dc_to, solution[self._dc_flow])
        return injection_mw

"""The network's constraints in a program, and the prices that they imply."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.grid.network import Network
from gridhedge_shared.program import Program, Solution, Term

_OVERLOAD_TOLERANCE_MW = 1e-6


class Injection(NamedTuple):
    """Variables [item, period] that each put `mw` into a bus, or draw it when negative."""

    variables: Indices
    bus: Indices
    mw: ArrayLike = 1.0


@dataclass(frozen=True)
class _Limits:
    """Rows that each hold one branch within its limit in one period."""

    rows: Indices
    branch: Indices
    period: Indices
    shift_factors: Floats


class PowerBalance:
    """Supply meets demand on each island, and flows stay within limits.

    Few limits ever bind, so a branch gets its row only once a solution has overloaded it.
    """

    def __init__(
        self,
        program: Program,
        network: Network,
        injections: list[Injection],
        limit_share: float = 1.0,
    ) -> None:
        self._program = program
        self._network = network
        self._limit_mw = network.limit_mw * limit_share
        self._variables = np.concatenate([part.variables for part in injections])
        self._bus = np.concatenate([part.bus for part in injections])
        self._mw = np.concatenate([np.broadcast_to(part.mw, len(part.bus)) for part in injections])
        items, periods = self._variables.shape
        self._to_buses = sparse.csr_array(
            (self._mw, (self._bus, np.arange(items))), shape=(len(network.buses), items)
        )
        self._demand_mw = np.zeros((len(network.buses), periods))
        self._limits: list[_Limits] = []
        self._limited = np.zeros((len(network.branches), periods), dtype=bool)
        self._island_rows = program.add_rows(
            (network.island_count, periods),
            Term(self._variables, self._mw[:, None], into=network.island[self._bus]),
            lower=0,
            upper=0,
        )

    def set_demand(self, demand_mw: Floats) -> None:
        """Fix what each bus withdraws in each period."""
        self._demand_mw = demand_mw
        by_island = np.zeros(self._island_rows.shape)
        np.add.at(by_island, self._network.island, demand_mw)
        self._program.set_row_bounds(self._island_rows, by_island, by_island)
        for limits in self._limits:
            self._bound(limits)

    def solve(self) -> Solution:
        """The program's best solution that overloads nothing."""
        while True:
            solution = self._program.solve()
            if not self.limit_overloads(solution):
                return solution

    def limit_overloads(self, solution: Solution, margin: float = 0.0) -> bool:
        """Add rows for flows above, or within a share `margin` of, their limits. True if any."""
        threshold_mw = self._limit_mw[:, None] * (1 - margin) + _OVERLOAD_TOLERANCE_MW
        overloaded = (np.abs(self.flows(solution)) > threshold_mw) & ~self._limited
        if overloaded.any():
            self._add_limits(overloaded)
        return bool(overloaded.any())

    def injections(self, solution: Solution) -> Floats:
        """Net injection [bus, period]."""
        return np.asarray(self._to_buses @ solution[self._variables] - self._demand_mw)

    def flows(self, solution: Solution) -> Floats:
        return self._network.flows(self.injections(solution))

    def prices(self, solution: Solution) -> Floats:
        """The cost of withdrawing one more MW [bus, period]."""
        prices = solution.duals(self._island_rows)[self._network.island]
        for limits in self._limits:
            congestion = solution.duals(limits.rows)[:, None] * limits.shift_factors
            np.add.at(prices.T, limits.period, congestion)
        return prices

    def shadow_prices(self, solution: Solution) -> Floats:
        """The saving from one more MW of limit [branch, period]."""
        shadow_prices = np.zeros(self._limited.shape)
        for limits in self._limits:
            shadow_prices[limits.branch, limits.period] = np.abs(solution.duals(limits.rows))
        return shadow_prices

    def _add_limits(self, wanted: Flags) -> None:
        branch, period = np.nonzero(wanted)
        distinct, position = np.unique(branch, return_inverse=True)
        shift_factors = self._network.shift_factors(distinct)[position]
        coefficients = shift_factors[:, self._bus] * self._mw
        rows = self._program.add_rows(
            branch.shape, Term(self._variables[:, period], coefficients.T)
        )
        self._limits.append(_Limits(rows, branch, period, shift_factors))
        self._limited |= wanted
        self._bound(self._limits[-1])

    def _bound(self, limits: _Limits) -> None:
        demand_flow = np.sum(limits.shift_factors * self._demand_mw.T[limits.period], axis=1)
        limit_mw = self._limit_mw[limits.branch]
        self._program.set_row_bounds(limits.rows, demand_flow - limit_mw, demand_flow + limit_mw)

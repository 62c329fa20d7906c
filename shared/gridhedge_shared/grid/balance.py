"""The network's constraints in a program, and the prices that they imply."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridhedge_shared.arrays import DECIMALS, Flags, Floats, Indices
from gridhedge_shared.grid.network import INTACT, Network
from gridhedge_shared.optimisation.blocks import ABSENT, Term
from gridhedge_shared.optimisation.program import InfeasibleError, Program, Solution
from gridhedge_shared.optimisation.repeatable import Priority

_OVERLOAD_TOLERANCE_MW = 1e-6
_ROWS_PER_PERIOD_AND_ROUND = 20
_NO_LOAD_MW = 1e-3

Limit = tuple[int, int, int]
"""A branch, the outage after which its flow is limited, and the period."""


class Injection(NamedTuple):
    """Variables [item, period] that each put `mw` into a bus, or draw it when negative."""

    variables: Indices
    bus: Indices
    mw: ArrayLike = 1.0


class Binding(NamedTuple):
    period: int
    link: int
    outage: int
    direction: int
    limit_mw: float
    shadow_price: float


class Effort(NamedTuple):
    """How closely losses are worked out."""

    rounds: int
    """They are priced again at most so often."""
    cost_share: float
    """Nor are they, once a stale price could waste less than this share of the load's worth."""
    tolerance: float
    """The share by which the MW that are drawn may be out."""


class PowerBalance:
    """Supply meets demand on each island, and flows stay within limits.

    Few limits ever bind, so each gets its row only once a solution has broken it. With `secure`,
    that includes the emergency limits after the loss of any one branch. With an `overload_price`,
    a limit can be exceeded at that cost per MW.
    """

    def __init__(
        self,
        program: Program,
        network: Network,
        injections: list[Injection],
        secure: bool = False,
        overload_price: float | None = None,
    ) -> None:
        self._program, self._network, self._secure = program, network, secure
        self._overload_price = overload_price
        variables = np.concatenate([part.variables for part in injections])
        mw = np.concatenate([np.broadcast_to(part.mw, len(part.bus)) for part in injections])
        used = (variables != ABSENT).any(axis=1) & (mw != 0)
        self._variables, self._mw = variables[used], mw[used]
        self._bus = np.concatenate([part.bus for part in injections])[used]
        items, periods = self._variables.shape
        buses = len(network.buses)
        self._to_buses = sparse.csr_array((self._mw, (self._bus, np.arange(items))), (buses, items))
        self._to_islands = sparse.csr_array((np.ones(buses), (network.island, np.arange(buses))))
        put_in = Term(self._variables, self._mw[:, None], into=network.island[self._bus])
        self.island_rows = program.add_rows(
            (network.island_count, periods), put_in, lower=0, upper=0
        )
        # One entry for each row that holds a limit.
        self._rows, self._branch, self._outage, self._period = np.zeros((4, 0), dtype=np.intp)
        self._shift_factors, self._loop_flow_mw = np.zeros((0, buses)), np.zeros(0)
        self.watched: set[Limit] = set()
        self._added, self._added_bus, self._added_period = np.zeros((3, 0), dtype=np.intp)

        self._last_flows: tuple[Solution, Floats] | None = None
        self._demand_mw, self.drawn_mw, self.surcharge = np.zeros((3, buses, periods))
        """The last two are for losses, of which there are none here."""
        self.set_limits(np.repeat(network.branch_limit_mw[:, None], periods, axis=1))

    def set_demand(self, demand_mw: Floats) -> None:
        """Fix what each bus withdraws in each period."""
        self._demand_mw = demand_mw
        by_island = np.asarray(self._to_islands @ demand_mw)
        self._program.set_row_bounds(self.island_rows, by_island, by_island)
        self._bound_rows()

    def set_limits(self, limit_mw: Floats) -> None:
        """Fix each branch's thermal limit in each period."""
        self._least_mw, self._most_mw = self._network.flow_range(limit_mw)
        self._emergency_mw = self._network.emergency_limits(limit_mw) if self._secure else limit_mw
        self._bound_rows()

    def add_output(
        self, bus: Indices, period: Indices, least_mw: Floats, most_mw: Floats, cost: Floats
    ) -> Indices:
        """More variables, each of which puts its value into one bus in one period."""
        column, limit = _matching(period, self._period)
        island_rows = self.island_rows[self._network.island[bus], period]
        at = np.append(self._rows[limit], island_rows), np.append(column, np.arange(len(bus)))
        values = np.append(self._shift_factors[limit, bus[column]], np.ones(len(bus)))
        matrix = sparse.csc_array((values, at), (self._program.row_count, len(bus)))
        matrix.eliminate_zeros()
        variables = self._program.add_columns(cost, matrix)
        self._program.set_bounds(variables, least_mw, most_mw)
        self._added = np.append(self._added, variables)
        self._added_bus = np.append(self._added_bus, bus)
        self._added_period = np.append(self._added_period, period)
        return variables

    def rows_of(self, limits: Iterable[Limit]) -> Indices:
        own = zip(*(x.tolist() for x in (self._branch, self._outage, self._period)), strict=True)
        rows = dict(zip(own, self._rows.tolist(), strict=True))
        return np.array([rows[limit] for limit in limits], dtype=np.intp)

    def solve(self, priority: Priority | None = None) -> Solution:
        """The program's best solution that overloads nothing. A `priority` settles its ties."""
        while True:
            try:
                solution = self._program.solve()
            except InfeasibleError as error:
                raise self._explained(error) from None
            if self.watch_overloads(solution):
                continue
            if priority is None:
                return solution
            if not self.watch_overloads(solution := self._program.preferred(solution, priority)):
                return solution

    def settled(self, priority: Priority | None, _effort: Effort | None) -> Solution:
        """The same, with any losses worked out again."""
        return self.solve(priority)

    def watch_overloads(self, solution: Solution, margin: float = 0.0) -> bool:
        """Add rows for the worst flows above, or within `margin` of, a limit. True if any."""
        return self.watch(self.unwatched(solution, margin))

    def unwatched(self, solution: Solution, margin: float) -> list[Limit]:
        """The limits with no row yet that a solution's worst flows pass, or come near."""
        excess_mw, outage = self._excess_mw(solution, margin)
        at = np.argwhere(excess_mw > _OVERLOAD_TOLERANCE_MW)
        worst_first = np.argsort(-excess_mw[tuple(at.T)].round(DECIMALS), kind="stable")
        by_period = defaultdict[int, list[Limit]](list)
        for branch, period in at[worst_first].tolist():
            by_period[period].append((branch, int(outage[branch, period]), period))
        new = ([one for one in limits if one not in self.watched] for limits in by_period.values())
        return [limit for limits in new for limit in limits[:_ROWS_PER_PERIOD_AND_ROUND]]

    def watch(self, limits: Iterable[Limit]) -> bool:
        """Add a row for each limit that has none. True if any."""
        if new := [limit for limit in limits if limit not in self.watched]:
            self.watched.update(new)
            self._add_rows(*np.array(new).T)
        return bool(new)

    def overloaded_periods(self, solution: Solution) -> Flags:
        return np.asarray((self._excess_mw(solution, 0)[0] > _OVERLOAD_TOLERANCE_MW).any(axis=0))

    def injections(self, solution: Solution) -> Floats:
        """Each bus's net injection in MW [bus, period]."""
        mw = np.asarray(self._to_buses @ solution[self._variables] - self._demand_mw)
        if len(self._added):
            np.add.at(mw, (self._added_bus, self._added_period), solution[self._added])
        return mw

    def flows(self, solution: Solution) -> Floats:
        """Each branch's flow in MW [branch, period]."""
        # A solution's flows are asked for several times, and take longer than a warm solve.
        if self._last_flows is None or self._last_flows[0] is not solution:
            self._last_flows = solution, self._network.flows(self.injections(solution))
        return self._last_flows[1]

    def prices(self, duals: Floats) -> Floats:
        """The cost of withdrawing one more MW [bus, period]."""
        # Here and in the rows' bounds, `@` would add in an order that depends on the processor.
        prices: Floats = duals[self.island_rows][self._network.island]
        priced = np.flatnonzero(duals[self._rows])
        congestion = duals[self._rows[priced], None] * self._shift_factors[priced]
        for period, by_bus in zip(self._period[priced].tolist(), congestion, strict=True):
            prices[:, period] += by_bus
        return prices

    def binding(self, duals: Floats) -> list[Binding]:
        """The limits that have a shadow price, which is per MW and hour."""
        least_mw, most_mw = self._row_range()
        shadow_price = -duals[self._rows]
        limit_mw = np.where(shadow_price > 0, most_mw, -least_mw)
        way = np.where(shadow_price > 0, 1, -1)
        columns = (self._period, self._branch, self._outage, way, limit_mw, np.abs(shadow_price))
        kept = np.abs(shadow_price) > 5e-7
        return [Binding(*row) for row in zip(*(c[kept].tolist() for c in columns), strict=True)]

    def _explained(self, error: InfeasibleError) -> InfeasibleError:
        """Shedding and spilling can relieve any flow but those that phase shifters drive."""
        loop_mw = self._network.loop_flow_mw[:, None]
        overloaded = (loop_mw > self._most_mw) | (loop_mw < self._least_mw)
        for branch, _ in np.argwhere(overloaded).tolist():
            name = self._network.grid.branches[branch].name
            return InfeasibleError(f"phase shifts alone overload '{name}'. Check their angles.")
        return error

    def _excess_mw(self, solution: Solution, margin: float) -> tuple[Floats, Indices]:
        """How far each flow is over its limit [branch, period], after its worst outage if any."""
        flows = self.flows(solution)
        stressed = flows / (1 - margin)
        excess = np.maximum(stressed - self._most_mw, self._least_mw - stressed)
        outage = np.full(flows.shape, INTACT)
        if self._secure and len(flows):
            for period, flow in enumerate(flows.T):
                after = np.abs(flow[:, None] + self._network.outage_factors * flow)
                worst = after.argmax(axis=1)
                beyond = after.max(axis=1) / (1 - margin) - self._emergency_mw[:, period]
                worse = beyond > np.maximum(excess[:, period], _OVERLOAD_TOLERANCE_MW)
                excess[worse, period], outage[worse, period] = beyond[worse], worst[worse]
        return excess, outage

    def _add_rows(self, branch: Indices, outage: Indices, period: Indices) -> None:
        shift_factors, loop_flow_mw = self._network.factors_after(branch, outage)
        shift_factors = self._program.rounding.coefficient(shift_factors)
        coefficients = shift_factors[:, self._bus] * self._mw
        terms = [Term(self._variables[:, period], coefficients.T)]
        if len(self._added):
            row, added = _matching(period, self._added_period)
            terms.append(Term(self._added[added], shift_factors[row, self._added_bus[added]], row))
        if self._overload_price is not None:
            over, under = self._program.add_variables((2, len(branch)), cost=self._overload_price)
            terms += [Term(over, -1), Term(under)]
        rows = self._program.add_rows(branch.shape, *terms)
        self._rows, self._period = np.append(self._rows, rows), np.append(self._period, period)
        self._branch = np.append(self._branch, branch)
        self._outage = np.append(self._outage, outage)
        self._shift_factors = np.vstack([self._shift_factors, shift_factors])
        self._loop_flow_mw = np.append(self._loop_flow_mw, loop_flow_mw)
        self._bound_rows(slice(-len(rows), None))

    def _row_range(self) -> tuple[Floats, Floats]:
        at, intact = (self._branch, self._period), self._outage == INTACT
        least_mw = np.where(intact, self._least_mw[at], -self._emergency_mw[at])
        return (least_mw, np.where(intact, self._most_mw[at], self._emergency_mw[at]))

    def _bound_rows(self, at: slice = slice(None)) -> None:
        if len(self._rows):
            drawn_mw = (self._shift_factors[at] * self._demand_mw.T[self._period[at]]).sum(axis=1)
            offset_mw = drawn_mw - self._loop_flow_mw[at]
            least_mw, most_mw = (mw[at] + offset_mw for mw in self._row_range())
            self._program.set_row_bounds(self._rows[at], least_mw, most_mw)


def weighted_price(lmp: Floats, weights: Floats) -> Floats:
    """The mean over buses in each period. With no weight at all, every bus counts alike."""
    weights = np.where(weights.sum(axis=0) > _NO_LOAD_MW, weights, 1)
    return np.asarray(np.average(lmp, axis=0, weights=weights))


def _matching(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """The places of every pair of equal values."""
    order = np.argsort(right, kind="stable")
    first, end = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    counts = end - first
    at = np.repeat(np.arange(len(left)), counts)
    return at, order[np.arange(len(at)) + (end - np.cumsum(counts))[at]]

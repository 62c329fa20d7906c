"""A small builder of sparse linear and mixed-integer programs, solved by HiGHS."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import RunError
from gridhedge_shared.optimisation.blocks import ABSENT, Term, entries, numbered
from gridhedge_shared.optimisation.presolve import Matrices
from gridhedge_shared.optimisation.repeatable import UNROUNDED, Priority, Rounding
from gridhedge_shared.optimisation.stopwatch import solving

_CLEAR = 1e-6
_TIED = 5e-7
"""Half the least difference between two published prices."""
_DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

DEVEX = 1
"""A `simplex_dual_edge_weight_strategy`. Exact weights cost a warm start more than they save."""

_Status = highspy.HighsModelStatus


class InfeasibleError(RunError):
    """No solution meets every constraint."""


@dataclass(frozen=True)
class Solution:
    objective: float
    lower_bound: float
    values: Floats
    """One for each variable, then a zero for ABSENT to index."""

    def __getitem__(self, variables: Indices) -> Floats:
        return self.values[variables]

    def changed(self, variables: Indices, values: Floats) -> "Solution":
        """This solution with some variables moved, at no change in cost."""
        moved = self.values.copy()
        moved[variables] = values
        moved[ABSENT] = 0
        return replace(self, values=moved)


class _Bounds:
    """A copy of the solver's bounds, so that only changes need be sent to it."""

    def __init__(self, rounding: Rounding, send: Callable[..., object]) -> None:
        self._rounded, self._send = rounding.number, send
        self.lower, self.upper = np.zeros((2, 0))

    def extend(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Returns the new bounds as they are kept."""
        lower, upper = self._rounded(lower), self._rounded(upper)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        return lower, upper

    def held(self, values: Floats, duals: Floats) -> tuple[Indices, Floats]:
        """The members that cannot leave a bound at no cost, and that bound."""
        members = np.flatnonzero((np.abs(duals) > _TIED) & (self.lower < self.upper))
        lower, upper, values = self.lower[members], self.upper[members], values[members]
        nearest = np.where(values - lower < upper - values, lower, upper)
        return members, np.where(np.isfinite(nearest), nearest, values)

    def count_clear(self, values: Floats) -> int:
        return int(np.count_nonzero(np.minimum(values - self.lower, self.upper - values) > _CLEAR))

    def update(self, block: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        if not block.size or not len(self.lower):
            return
        lower, upper = self._rounded(lower), self._rounded(upper)
        changed = (block != ABSENT) & ((self.lower[block] != lower) | (self.upper[block] != upper))
        if len(members := block[changed].astype(np.int32)):
            self.lower[members] = _select(lower, changed)
            self.upper[members] = _select(upper, changed)
            self._send(len(members), members, self.lower[members], self.upper[members])


class Program:
    """A minimisation that stays in the solver, so that each solve starts from the last."""

    def __init__(self, rounding: Rounding = UNROUNDED) -> None:
        self.rounding = rounding
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        # With one thread and no time limit, the answer does not depend on the machine's load.
        self.set_options(output_flag=False, threads=1)
        self._mixed_integer = False
        self._columns = _Bounds(rounding, self._highs.changeColsBounds)
        self._rows = _Bounds(rounding, self._highs.changeRowsBounds)  # type: ignore[attr-defined]
        self._cost, self._surcharge = np.zeros((2, 0))
        self._last_solution: highspy.HighsSolution | None = None
        """It is kept once it has been read, and has the prices."""

    @classmethod
    def of(cls, parts: Matrices) -> "Program":
        program, count = cls(), len(parts.cost)
        program.add_variables((count,), lower=parts.lower, upper=parts.upper, cost=parts.cost)
        rows = parts.matrix
        program._add_sparse_rows(rows.indptr[:-1], rows.indices, rows.data, parts.least, parts.most)
        return program

    def add_variables(
        self,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        where: ArrayLike = True,
    ) -> Indices:
        """A block of variables of that shape. The other arguments are broadcast against it."""
        variables = numbered(shape, where, self._highs.getNumCol())
        present = variables != ABSENT
        costs, lowers, uppers = (_select(part, present) for part in (cost, lower, upper))
        starts, nothing = np.zeros(len(costs), np.int32), np.zeros(0, np.int32)
        parts = self._extend(costs, lowers, uppers)
        self._highs.addCols(len(costs), *parts, 0, starts, nothing, np.zeros(0))
        return variables

    def _extend(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
        cost = self.rounding.number(cost)
        self._cost = np.append(self._cost, cost)
        self._surcharge = np.append(self._surcharge, 0 * cost)
        return cost, *self._columns.extend(lower, upper)

    def add_rows(
        self,
        shape: tuple[int, ...],
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Indices:
        """Require lower ≤ the sum of `terms` ≤ upper."""
        first = self._highs.getNumRow()
        rows = numbered(shape, where, first)
        present = rows != ABSENT
        if not present.any():
            return rows
        by_term = [entries(rows, term) for term in terms]
        row, column, value = map(np.concatenate, zip(*by_term, strict=True))
        # SciPy would sort and add up the entries, but its checks take longer than a small solve.
        width = len(self._columns.lower)
        places, at = np.unique((row - first) * width + column, return_inverse=True)
        starts = np.searchsorted(places, width * np.arange(present.sum()))
        bounds = _select(lower, present), _select(upper, present)
        self._add_sparse_rows(starts, places % width, np.bincount(at, value), *bounds)
        return rows

    def add_columns(self, cost: Floats, matrix: sparse.csc_array) -> Indices:
        """Variables from zero up, in rows that exist already."""
        first, lower, upper = self._highs.getNumCol(), 0 * cost, np.full(len(cost), np.inf)
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        parts, values = self._extend(cost, lower, upper), self.rounding.coefficient(matrix.data)
        self._highs.addCols(len(cost), *parts, matrix.nnz, starts, rows, values)
        return first + np.arange(len(cost))

    @property
    def row_count(self) -> int:
        return len(self._rows.lower)

    def matrices(self) -> Matrices:
        """A copy of the program as it stands."""
        columns, rows, every = self._columns, self._rows, np.arange(len(self._cost), dtype=np.int32)
        _, starts, row, value = self._highs.getColsEntries(len(every), every)
        shape = len(rows.lower), len(every)
        matrix = sparse.csc_array((value, row, np.append(starts, len(row))), shape).tocsr()
        parts = (
            self._cost + self._surcharge,
            columns.lower,
            columns.upper,
            matrix,
            rows.lower,
            rows.upper,
        )
        return deepcopy(Matrices(*parts))

    def _add_sparse_rows(
        self, starts: ArrayLike, columns: ArrayLike, values: ArrayLike, lower: Floats, upper: Floats
    ) -> None:
        lower, upper = self._rows.extend(lower, upper)
        values = self.rounding.coefficient(values)
        starts, columns = np.asarray(starts, np.int32), np.asarray(columns, np.int32)
        status = self._highs.addRows(len(lower), lower, upper, len(values), starts, columns, values)
        if status == highspy.HighsStatus.kError:
            raise RunError("the solver refused a constraint; look for extreme numbers in the input")

    def bounds_of(self, variables: Indices) -> tuple[Floats, Floats]:
        return self._columns.lower[variables], self._columns.upper[variables]

    def set_bounds(self, variables: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self._columns.update(variables, lower, upper)

    def set_row_bounds(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self._rows.update(rows, lower, upper)

    def set_costs(self, variables: Indices, cost: ArrayLike) -> None:
        present = variables != ABSENT
        columns = variables[present].astype(np.int32)
        self._cost[columns] = self.rounding.number(_select(cost, present))
        self._send_costs(columns)

    def set_surcharges(self, variables: Indices, amounts: Floats) -> None:
        """Add to the costs, in place of what was added before. A variable may be named twice."""
        present = variables != ABSENT
        added = np.bincount(variables[present], amounts[present], len(self._cost))
        before, self._surcharge = self._surcharge, self.rounding.number(added)
        self._send_costs(np.flatnonzero(before != self._surcharge).astype(np.int32))

    def _send_costs(self, columns: NDArray[np.int32]) -> None:
        cost = self._cost[columns] + self._surcharge[columns]
        self._highs.changeColsCost(len(columns), columns, cost)

    def set_integer(self, variables: Indices, integer: bool) -> None:
        columns = variables[variables != ABSENT].astype(np.int32)
        kinds = np.full(len(columns), integer, dtype=np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns, kinds)
        self._mixed_integer = integer and len(columns) > 0

    def set_options(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS has no option {name}={value}")

    def forget_basis(self) -> None:
        """The next solve starts afresh, and so can be presolved."""
        self._highs.clearSolver()

    def start_from(self, basic: Indices, tight_rows: Indices) -> None:
        """Begin the next solve with these variables off their bounds, and these rows at theirs."""
        is_basic = np.zeros(len(self._cost) + 1, dtype=bool)
        is_basic[basic] = True
        is_slack = self._rows.lower < self._rows.upper
        is_slack[tight_rows] = False
        kinds = highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic
        basis = highspy.HighsBasis()
        basis.col_status = [kinds[flag] for flag in is_basic[:-1].tolist()]
        basis.row_status = [kinds[flag] for flag in is_slack.tolist()]
        # HiGHS makes an alien basis square and regular for itself.
        basis.alien = True
        self._highs.setBasis(basis)

    def suggest(self, solution: Solution) -> None:
        """Give the next mixed-integer solve an answer to beat."""
        columns = np.arange(len(solution.values) - 1, dtype=np.int32)
        self._highs.setSolution(len(columns), columns, solution.values[:-1])

    @contextmanager
    def watched(self, on_progress: Callable[[Solution], None]) -> Iterator[None]:
        """Tell of a mixed-integer solve's best solution, whenever it or the bound improves."""
        best: list[Solution] = []

        def improved(event: highspy.HighsCallbackEvent) -> None:
            found = event.data_out
            values = np.append(found.mip_solution, 0.0)
            best[:] = [Solution(found.objective_function_value, found.mip_dual_bound, values)]
            on_progress(best[0])

        def bounded(event: highspy.HighsCallbackEvent) -> None:
            if best and (bound := event.data_out.mip_dual_bound) > best[0].lower_bound:
                best[0] = replace(best[0], lower_bound=bound)
                on_progress(best[0])

        self._highs.cbMipImprovingSolution.subscribe(improved)
        self._highs.cbMipInterrupt.subscribe(bounded)
        try:
            yield
        finally:
            self._highs.cbMipImprovingSolution.unsubscribe(improved)
            self._highs.cbMipInterrupt.unsubscribe(bounded)

    def solve(self) -> Solution:
        """The solution of least cost. It raises InfeasibleError if there is none."""
        self.optimise()
        objective = self._highs.getObjectiveValue()
        bound = self._highs.getInfo().mip_dual_bound if self._mixed_integer else objective
        return Solution(objective, bound, np.array([*self._found().col_value, 0.0], np.float64))

    def preferred(self, solution: Solution, priority: Priority) -> Solution:
        """Of all that cost as little as a linear program's last `solution`, the first by priority.

        They are the ones that leave each priced variable and row at its bound. So those are held,
        and the weights take the place of the costs. The duals remain those of the costs.
        """
        found, columns, rows = self._found(), self._columns, self._rows
        variables, values = columns.held(solution.values, np.array(found.col_dual))
        constraints, levels = rows.held(np.array(found.row_value), np.array(found.row_dual))
        own_cost, own_bounds = self._cost.copy(), self.bounds_of(variables)
        own_row_bounds = rows.lower[constraints], rows.upper[constraints]
        weight = np.zeros(len(solution.values))
        weight[priority.variables] = priority.weight
        every = np.arange(len(own_cost))
        self.set_bounds(variables, values, values)
        self.set_row_bounds(constraints, levels, levels)
        surcharge, self._surcharge = self._surcharge, np.zeros(len(own_cost))
        self.set_costs(every, weight[:-1])
        self.set_options(simplex_strategy=PRIMAL_SIMPLEX)
        try:
            return replace(solution, values=self.solve().values)
        except InfeasibleError:
            # The solution met its rows only within the solver's tolerance, and has no room to move.
            return solution
        finally:
            self.set_options(simplex_strategy=_DUAL_SIMPLEX)
            self._surcharge = surcharge
            self.set_costs(every, own_cost)
            self.set_bounds(variables, *own_bounds)
            self.set_row_bounds(constraints, *own_row_bounds)
            self._last_solution = found

    def has_unique_duals(self) -> bool:
        """True when as many variables and rows are clear of their bounds as there are rows."""
        values, row_values = np.array(self._found().col_value), np.array(self._found().row_value)
        clear = self._columns.count_clear(values) + self._rows.count_clear(row_values)
        return clear == len(row_values)

    def optimise(self) -> None:
        """Solve, without the cost of reading the values back."""
        self._last_solution = None
        # HiGHS keeps the count of threads from a thread's first solve, and refuses any other. A
        # caller's own solves must not stop ours, nor ours theirs.
        self._highs.resetThreadScheduler(True)
        with solving():
            self._highs.run()
            # From a warm start, its clean-up can take a basis that it has met before for a cycle.
            if self._highs.getModelStatus() == _Status.kUnknown:
                self.forget_basis()
                self._highs.run()
        self._highs.resetThreadScheduler(True)
        status = self._highs.getModelStatus()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kModelEmpty):
            raise InfeasibleError("no solution meets every constraint")
        if status == _Status.kSolutionLimit and not self._highs.getSolution().value_valid:
            raise InfeasibleError("no solution was found within the limit on nodes")
        if status not in (_Status.kOptimal, _Status.kSolutionLimit, _Status.kObjectiveTarget):
            raise RunError(f"the solver ended with '{self._highs.modelStatusToString(status)}'")

    def duals(self) -> Floats:
        """The change in the last solve's cost per unit rise of each row's bounds."""
        solution = self._found()
        if not solution.dual_valid:
            raise RunError("the solver gave no prices")
        return np.array(solution.row_dual)

    def _found(self) -> highspy.HighsSolution:
        if self._last_solution is None:
            self._last_solution = self._highs.getSolution()
        return self._last_solution


def _select(values: ArrayLike, present: NDArray[np.bool_]) -> Floats:
    spread = np.empty(present.shape)
    spread[...] = values
    return spread[present]

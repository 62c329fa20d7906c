"""A small builder of sparse linear and mixed-integer programs, solved by HiGHS.

Variables and rows come in blocks, each an array of indices shaped like the thing it stands for,
such as [unit, hour]. The index -1 marks a member that does not exist.
"""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import RunError

ABSENT = -1

_Status = highspy.HighsModelStatus


class InfeasibleError(RunError):
    """No solution meets every constraint."""


class Term(NamedTuple):
    """Variables times coefficients, broadcast against a block of rows.

    Axes that the rows lack are summed over. `into` instead sends each entry of the first axis to
    a chosen row, as when a unit's steps add up to its output.
    """

    variables: Indices
    coefficient: ArrayLike = 1.0
    into: Indices | None = None


@dataclass(frozen=True)
class Solution:
    objective: float
    lower_bound: float
    values: Floats
    row_duals: Floats

    def __getitem__(self, variables: Indices) -> Floats:
        return np.where(variables == ABSENT, 0.0, self.values[variables])

    def duals(self, rows: Indices) -> Floats:
        """The change in cost per unit rise of each row's bounds."""
        return self.row_duals[rows]


class Program:
    """A minimisation that stays in the solver, so that each solve starts from the last."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        # With one thread and no time limit, the answer does not depend on the machine's load.
        self._highs.setOptionValue("threads", 1)
        self._mixed_integer = False

    def add_variables(
        self,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        where: ArrayLike = True,
    ) -> Indices:
        variables = _block(shape, where, self._highs.getNumCol())
        present = variables != ABSENT
        costs, lowers, uppers = (_select(part, present) for part in (cost, lower, upper))
        starts, nothing = np.zeros(len(costs), np.int32), np.zeros(0, np.int32)
        self._highs.addCols(len(costs), costs, lowers, uppers, 0, starts, nothing, np.zeros(0))
        return variables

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
        rows = _block(shape, where, first)
        present = rows != ABSENT
        row, column, value = map(
            np.concatenate, zip(*(_entries(rows, t) for t in terms), strict=True)
        )
        count = int(present.sum())
        matrix = sparse.csr_array((value, (row - first, column)), (count, self._highs.getNumCol()))
        status = self._highs.addRows(
            count,
            _select(lower, present),
            _select(upper, present),
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )
        if status == highspy.HighsStatus.kError:
            raise RunError("the solver refused a constraint; look for extreme numbers in the input")
        return rows

    def set_bounds(self, variables: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        present = variables != ABSENT
        columns = variables[present].astype(np.int32)
        self._highs.changeColsBounds(
            len(columns), columns, _select(lower, present), _select(upper, present)
        )

    def set_row_bounds(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        present = rows != ABSENT
        bounds = zip(rows[present], _select(lower, present), _select(upper, present), strict=True)
        for row, low, high in bounds:
            self._highs.changeRowBounds(int(row), low, high)

    def set_integer(self, variables: Indices, integer: bool) -> None:
        columns = variables[variables != ABSENT].astype(np.int32)
        kinds = np.full(len(columns), integer, dtype=np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns, kinds)
        self._mixed_integer = integer and len(columns) > 0

    def set_options(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS has no option {name}={value}")

    def suggest(self, solution: Solution) -> None:
        """Give the next mixed-integer solve an answer to beat."""
        columns = np.arange(len(solution.values), dtype=np.int32)
        self._highs.setSolution(len(columns), columns, solution.values)

    def solve(self) -> Solution:
        self._highs.run()
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            raise InfeasibleError("no solution meets every constraint")
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status != _Status.kOptimal and not (status == _Status.kSolutionLimit and found):
            raise RunError(f"the solver ended with '{self._highs.modelStatusToString(status)}'")
        solution, objective = self._highs.getSolution(), info.objective_function_value
        return Solution(
            objective=objective,
            lower_bound=info.mip_dual_bound if self._mixed_integer else objective,
            values=np.array(solution.col_value),
            # Without valid duals an empty array fails loudly, where zeros would pass for prices.
            row_duals=np.array(solution.row_dual if solution.dual_valid else []),
        )


def shifted(variables: Indices, periods: int) -> Indices:
    """Each period's view of the variables `periods` later, or earlier when that is negative."""
    count = variables.shape[-1]
    source = np.arange(count) + periods
    return np.where((source >= 0) & (source < count), variables[..., source % count], ABSENT)


def _block(shape: tuple[int, ...], where: ArrayLike, first: int) -> Indices:
    present = np.broadcast_to(np.asarray(where, dtype=bool), shape)
    block = np.full(shape, ABSENT, dtype=np.intp)
    block[present] = first + np.arange(present.sum())
    return block


def _select(values: ArrayLike, present: NDArray[np.bool_]) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), present.shape)[present]


def _entries(rows: Indices, term: Term) -> tuple[Indices, Indices, Floats]:
    row, column, value = np.broadcast_arrays(
        rows if term.into is None else rows[term.into],
        term.variables,
        np.asarray(term.coefficient, dtype=np.float64),
    )
    kept = (row != ABSENT) & (column != ABSENT) & (value != 0)
    return row[kept], column[kept], value[kept]

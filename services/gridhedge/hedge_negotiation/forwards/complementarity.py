"""Mixed linear complementarity problems, built in named blocks and solved by an interior point.

Each variable has one condition, an affine expression. A free variable's condition is zero. Any
other variable and its condition are both at least zero, and one of them is zero.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.errors import RunError
from gridhedge_shared.optimisation.blocks import ABSENT, Term, entries, numbered

_TOLERANCE = 1e-10
_MOST_ITERATIONS = 100
_TO_THE_EDGE = 0.995


class NoSolutionError(RunError):
    """The method did not converge, which does not prove that there is no solution."""


class Complementarity:
    def __init__(self) -> None:
        self._free: Flags = np.zeros(0, dtype=bool)
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self._constants: list[tuple[Indices, Floats]] = []

    def add_variables(
        self, shape: tuple[int, ...], *, free: bool = False, where: ArrayLike = True
    ) -> Indices:
        variables = numbered(shape, where, len(self._free))
        self._free = np.append(self._free, np.full((variables != ABSENT).sum(), free))
        return variables

    def pair(self, variables: Indices, constant: ArrayLike, *terms: Term) -> None:
        """Give the variables their conditions: the constant plus the terms."""
        present = variables != ABSENT
        values = np.broadcast_to(constant, present.shape)[present]
        self._constants.append((variables[present], values))
        self._entries += [entries(variables, term) for term in terms]

    def solve(self) -> Floats:
        """Mehrotra's predictor and corrector. The last value is a zero for ABSENT to index."""
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        count, bounded = len(self._free), ~self._free
        matrix, constant = sparse.csc_array((value, (row, column)), (count, count)), np.zeros(count)
        for variables, values in self._constants:
            constant[variables] = values
        values, slack = bounded.astype(np.float64), bounded.astype(np.float64)
        for _ in range(_MOST_ITERATIONS):
            condition = matrix @ values + constant
            error = np.abs(np.where(bounded, np.minimum(values, condition), condition)).max()
            if error < _TOLERANCE or np.abs(values).max() > 1e12:
                break
            try:
                values, slack = _step(matrix, bounded, values, slack, condition)
            except RuntimeError:
                break
        # A variable that is zero together with its condition is approached only slowly.
        if not error < 1e-6:
            raise NoSolutionError(f"its conditions are still {error:.2g} from being met")
        return np.append(values, 0)


def _step(
    matrix: sparse.csc_array, bounded: Flags, values: Floats, slack: Floats, condition: Floats
) -> tuple[Floats, Floats]:
    inverse = np.divide(1, values, out=np.zeros_like(values), where=bounded)
    factors = splu(
        sparse.csc_array(matrix + sparse.diags_array(slack * inverse)),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.01,
    )

    def toward(product: Floats | float) -> tuple[Floats, Floats, float]:
        change = factors.solve(product * inverse - condition)
        slack_change = (product - slack * change) * inverse - slack
        falls = -np.concatenate([change * inverse, slack_change[bounded] / slack[bounded]])
        return change, slack_change, min(1, _TO_THE_EDGE / max(falls.max(), 1e-12))

    change, slack_change, length = toward(0)
    gap = values @ slack
    centring = ((values + length * change) @ (slack + length * slack_change) / gap) ** 3
    change, slack_change, length = toward(centring * gap / bounded.sum() - change * slack_change)
    return values + length * change, slack + length * slack_change

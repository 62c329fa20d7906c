"""A program without its fixed variables and idle rows, for a long series of warm solves.

HiGHS's own presolve would run again at every solve, and lose the basis each time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridhedge_shared.arrays import Flags, Floats

_SLACK = 1e-9
_PASSES = 6


@dataclass(frozen=True)
class Matrices:
    """Minimise cost·x, with least ≤ matrix·x ≤ most and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    least: Floats
    most: Floats


def condense(whole: Matrices) -> tuple[Matrices, Flags, Floats]:
    """The smaller program, the variables it keeps, and the others' values. It omits their cost."""
    lower, upper = whole.lower.copy(), whole.upper.copy()
    entries = whole.matrix.tocoo()
    row, column, value = entries.row, entries.col, entries.data
    least, most = whole.least.copy(), whole.most.copy()

    def by_row(values: ArrayLike) -> Floats:
        return np.bincount(row, np.broadcast_to(values, row.shape), len(least)).astype(np.float64)

    for last in np.arange(_PASSES) == _PASSES - 1:
        kept = upper - lower > _SLACK
        given = by_row(value * np.where(kept, 0, lower)[column])
        least, most = least - given, most - given
        row, column, value = (part[kept[column]] for part in (row, column, value))
        lowest = np.where(value > 0, lower[column], upper[column])
        highest = np.where(value > 0, upper[column], lower[column])
        floor, ceiling = by_row(value * lowest), by_row(value * highest)
        needed = (floor < least - _SLACK) | (ceiling > most + _SLACK)
        if last:
            break
        # A row of one variable is a bound, and a row that is only just met fixes all that it has.
        alone = (by_row(1) == 1)[row]
        ends = np.sort([bound[row[alone]] / value[alone] for bound in (least, most)], axis=0)
        np.maximum.at(lower, column[alone], ends[0])
        np.minimum.at(upper, column[alone], ends[1])
        for forced, at in ((floor >= most - _SLACK, lowest), (ceiling <= least + _SLACK, highest)):
            lower[column[forced[row]]] = upper[column[forced[row]]] = at[forced[row]]

    matrix = sparse.csr_array((value, (row, column)), whole.matrix.shape)[needed][:, kept]
    small = Matrices(
        whole.cost[kept], lower[kept], upper[kept], matrix, least[needed], most[needed]
    )
    return small, kept, np.where(kept, 0, lower)

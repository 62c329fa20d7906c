"""Variables and rows in blocks, so that no reader of a model counts column offsets.

A block is an array of indices shaped like the thing it stands for, such as [unit, hour].
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_shared.arrays import Floats, Indices

ABSENT = -1
"""Marks a member of a block that does not exist."""


class Term(NamedTuple):
    """Variables times coefficients, broadcast against a block of rows.

    Axes that the rows lack are summed over. `into` instead sends each entry of the first axis to
    a chosen row, as when a unit's steps add up to its output.
    """

    variables: Indices
    coefficient: ArrayLike = 1.0
    into: Indices | None = None

    def times(self, factor: ArrayLike) -> "Term":
        return self._replace(coefficient=np.multiply(factor, self.coefficient))


def shifted(variables: Indices, periods: int) -> Indices:
    """Each period's view of the variables `periods` later, or earlier when that is negative."""
    count = variables.shape[-1]
    source = np.arange(count) + periods
    return np.where((source >= 0) & (source < count), variables[..., source % count], ABSENT)


def numbered(shape: tuple[int, ...], where: ArrayLike, first: int) -> Indices:
    """A block whose members count up from `first`. They are ABSENT outside `where`."""
    present = np.broadcast_to(np.asarray(where, dtype=bool), shape)
    block = np.full(shape, ABSENT, dtype=np.intp)
    block[present] = first + np.arange(present.sum())
    return block


def entries(rows: Indices, term: Term) -> tuple[Indices, Indices, Floats]:
    """The rows, columns and values that a term puts into a sparse matrix."""
    into = rows if term.into is None else rows[term.into]
    coefficient = np.asarray(term.coefficient, dtype=np.float64)
    row, column, value = np.broadcast_arrays(into, term.variables, coefficient)
    kept = (row != ABSENT) & (column != ABSENT) & (value != 0)
    return row[kept], column[kept], value[kept]

"""Costs that rise with the square of output, in a linear program."""

import numpy as np

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.optimisation.blocks import ABSENT, Term
from gridhedge_shared.optimisation.program import Program, Solution

_PRICE_TOLERANCE = 1e-4
_SCALE = 1e4
"""It keeps the solver's own tolerance from hiding a tangent that is still needed."""


class SquareCosts:
    """Each is held above its tangents. One is added wherever a solution is far from them all."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._mw, self._cost = np.zeros((2, 0), dtype=np.intp)
        self._factor, self._hours = np.zeros((2, 0))
        self._touched_mw = list[Floats]()

    def add(self, mw: Indices, factor: Floats, hours: Floats) -> None:
        if (has := (factor > 0) & (mw != ABSENT)).any():
            hours = np.broadcast_to(hours, has.shape)[has]
            cost = self._program.add_variables(hours.shape, cost=hours)
            self._mw, self._cost = np.append(self._mw, mw[has]), np.append(self._cost, cost)
            self._factor = np.append(self._factor, factor[has])
            self._hours = np.append(self._hours, hours)

    def refined(self, solution: Solution) -> bool:
        """True if a tangent was added."""
        mw, factor = solution[self._mw], self._factor
        apart_mw = np.abs(np.array([0 * mw, *self._touched_mw]) - mw).min(axis=0)
        if not (is_far := 2 * factor * apart_mw > _PRICE_TOLERANCE).any():
            return False
        self._touched_mw.append(np.where(is_far, mw, 0))
        terms = Term(self._cost, _SCALE), Term(self._mw, -2 * _SCALE * factor * mw)
        self._program.add_rows(mw.shape, *terms, lower=-_SCALE * factor * mw**2, where=is_far)
        return True

    def uncounted(self, solution: Solution) -> float:
        """What the tangents leave out of a solution's cost."""
        true = self._factor * solution[self._mw] ** 2
        return float((self._hours * (true - solution[self._cost])).sum())

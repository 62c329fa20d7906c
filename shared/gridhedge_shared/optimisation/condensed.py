"""A linear program of only what another's bounds leave open."""

import numpy as np

from gridhedge_shared.arrays import Indices
from gridhedge_shared.optimisation.blocks import ABSENT, numbered
from gridhedge_shared.optimisation.presolve import condense
from gridhedge_shared.optimisation.program import DEVEX, Program, Solution


class Condensed:
    def __init__(self, whole: Program) -> None:
        parts = whole.matrices()
        small, self._kept, self._fixed = condense(parts)
        self._fixed_cost = float(np.sum(parts.cost * self._fixed))
        self.program = Program.of(small)
        self.program.set_options(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)

    def place_of(self, variables: Indices) -> Indices:
        """Where the small program has some of the whole one's variables."""
        return np.append(numbered(self._kept.shape, self._kept, 0), ABSENT)[variables]

    def expanded(self, solution: Solution) -> Solution:
        """The small program's solution, as one of the whole."""
        values, cost = np.append(self._fixed, 0.0), solution.objective + self._fixed_cost
        values[:-1][self._kept] = solution.values[:-1]
        return Solution(cost, cost, values)

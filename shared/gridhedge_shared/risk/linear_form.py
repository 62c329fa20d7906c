"""The CVaR as part of a linear program (Rockafellar and Uryasev, 2000)."""

import numpy as np

from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Indices
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program


def add_cvar_rows(program: Program, profit: Indices, risk: Risk) -> None:
    """Reward each row of the variables `profit` [row, scenario] with aversion × its CVaR.

        CVaR = max over t of  t − mean(max(t − profit, 0)) / (1 − confidence)

    It is multiplied by the number of scenarios, to match an objective that sums them.
    """
    if risk.aversion:
        rows, count = profit.shape
        threshold = program.add_variables((rows, 1), lower=-np.inf, cost=-risk.aversion * count)
        below = program.add_variables(profit.shape, cost=risk.aversion / (1 - risk.confidence))
        program.add_rows(profit.shape, Term(below), Term(profit), Term(threshold, -1), lower=0)

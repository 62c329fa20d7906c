"""The mix of the offers that a participant likes best.

With the plants run in one way, revenue in year y is r(x, y) = signed + x · paid on each path. The
linear program is

    maximise t  subject to  t ≤ Σ weight(y) × w(y) · r(x, y) for every w,  limits · x ≤ 1

where the w are the weights that the measure of risk can put on the paths. Only those that bind
are ever added (Künzi-Bay and Mayer, 2006), so its size does not grow with the paths.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.client.inputs.valuation.alternatives import Mix, rounded_down
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import RunError
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.risk.measures import risk_weights

_TIE_BREAK_COST = 1e-6
"""A cost for each share, so that the smaller of two equally good mixes wins."""
_TOLERANCE, _MOST_CUTS = 3e-7, 2000


class MixRange(NamedTuple):
    """The shares of the offers that one way of running the plants may stand for."""

    totals: Floats
    """[revenue as signed and then what each whole offer pays, contract year, path]"""
    least: Floats | float = 0
    most: Floats | float = 1


def best_mix(
    within: MixRange, limits: Sequence[Sequence[float]], risk: Risk, year_weights: Sequence[float]
) -> Mix:
    """Each offer's share that maximises the participant's measure of its revenue."""
    weighted = within.totals * np.array(year_weights)[:, None]
    weighted /= max(float(np.abs(weighted[1:].sum(axis=1)).mean()), 1)
    signed, paid = weighted[0] - weighted[0].mean(axis=1, keepdims=True), weighted[1:]
    program = Program()
    shares = program.add_variables(
        (len(paid),), lower=within.least, upper=within.most, cost=_TIE_BREAK_COST
    )
    measure = program.add_variables((1,), lower=-np.inf, cost=-1)
    for limit in limits:
        program.add_rows((1,), Term(shares, limit), upper=1)
    mix, bound = within.least + np.zeros(len(paid)), np.inf
    for _ in range(_MOST_CUTS):
        revenue = signed + np.tensordot(mix, paid, 1)
        weights = risk_weights(risk, revenue)
        if bound <= np.vdot(weights, revenue) + _TOLERANCE:
            return rounded_down(mix)
        slopes, level = np.tensordot(paid, weights), np.vdot(weights, signed)
        program.add_rows((1,), Term(measure), Term(shares, -slopes), upper=level)
        solution = program.solve()
        mix, bound = solution[shares], float(solution[measure][0])
    raise RunError("the best mix was not found. Try fewer offers")

"""The mix of the offers that a participant likes best.

With the plants run in one way, revenue in year y is r(x, y) = signed + x · paid on each path. The
linear program is

    maximise t  subject to  t ≤ Σ weight(y) × w(y) · r(x, y) for every w,  limits · x ≤ 1

where the w are the weights that the measure of risk can put on the paths. Only those that bind
are ever added (Künzi-Bay and Mayer, 2006), so its size does not grow with the paths. A floor on
hourly matching is concave too, and enters by its tangents in the same way.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.valuation.matching import MatchingFloor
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
_UNMATCHED_COST, _MATCHING_TOLERANCE = 1e4, 1e-6


class MixRange(NamedTuple):
    """The shares of the offers that one way of running the plants may stand for."""

    totals: Floats
    """[revenue as signed and then what each whole offer pays, contract year, path]"""
    least: Floats | float = 0
    most: Floats | float = 1

    def holds(self, mix: Mix) -> bool:
        return bool(np.all(np.less_equal(self.least, mix) & np.less_equal(mix, self.most)))


def best_mix(
    within: MixRange,
    limits: Sequence[Sequence[float]],
    risk: Risk,
    year_weights: Sequence[float],
    floor: MatchingFloor | None = None,
) -> Mix:
    """Each offer's share that maximises the participant's measure of its revenue.

    If no mix reaches the floor, it is the one that comes nearest.
    """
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
    unmatched = program.add_variables((1,), cost=_UNMATCHED_COST)
    mix, bound, allowed = within.least + np.zeros(len(paid)), np.inf, 0.0
    for _ in range(_MOST_CUTS):
        revenue = signed + np.tensordot(mix, paid, 1)
        weights = risk_weights(risk, revenue)
        if floor and (lacking := floor.least - floor.reached(mix)) > allowed + _MATCHING_TOLERANCE:
            rises = floor.slopes(mix)
            program.add_rows(
                (1,), Term(unmatched), Term(shares, rises), lower=lacking + rises @ mix
            )
        elif bound <= np.vdot(weights, revenue) + _TOLERANCE:
            return rounded_down(mix)
        slopes, level = np.tensordot(paid, weights), np.vdot(weights, signed)
        program.add_rows((1,), Term(measure), Term(shares, -slopes), upper=level)
        solution = program.solve()
        mix, bound = solution[shares], float(solution[measure][0])
        allowed = float(solution[unmatched][0])
    raise RunError("the best mix was not found. Try fewer offers")


def improved(
    start: Mix,
    measure: Callable[[Floats], float],
    within: MixRange,
    limits: Sequence[Sequence[float]],
    floor: MatchingFloor | None,
) -> Mix:
    """A local search, for a measure that is not concave. Debt rests on percentiles, and so does the
    equity's value.
    """
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    rows = np.reshape(limits, (len(limits), len(start)))
    least, most = (x + np.zeros(len(start)) for x in (within.least, within.most))
    scale = max(float(np.abs(within.totals[1:].sum(axis=1)).mean()), 1)

    def room(mix: Floats) -> Floats:
        return np.append(1 - rows @ mix, floor.reached(mix) - floor.least if floor else 1)

    def loss(mix: Floats) -> float:
        return -measure(mix.clip(least, most)) / scale

    found = minimize(
        loss,
        np.array(start, float),
        method="COBYLA",
        tol=2e-3,
        bounds=Bounds(least - 1e-9, most + 1e-9),
        constraints=NonlinearConstraint(room, 0, np.inf),
        options={"rhobeg": 0.2, "maxiter": 40 * (len(start) + 1)},
    )
    mix = found.x.round(2).clip(least, most)
    return rounded_down(mix / np.max(rows @ mix, initial=1))

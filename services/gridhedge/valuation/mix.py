"""The shares of the offers that a participant likes best.

With revenue r(x) = unhedged + x · paid on each path, the linear program is

    maximise t  subject to  t ≤ w · r(x) for every w,  limits · x ≤ 1,  0 ≤ x ≤ 1

where the w are the weights that the measure of risk can put on the paths. Only those that bind
are ever added (Künzi-Bay and Mayer, 2006), so its size does not grow with the paths.
"""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import RunError
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.risk.measures import risk_weights, utility

AVERSIONS = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.99)
"""The frontier's."""
_RELUCTANCE = 1e-6
"""Of two mixes that are as good, it takes the smaller."""
_TOLERANCE, _MOST_CUTS = 3e-7, 2000


def revenue_of(totals: Floats, shares: Sequence[float]) -> Floats:
    """[path], with the plants run in whichever of the ways earns most. See `BatchValued.offers`."""
    by_way = np.array([1, *shares]) @ totals
    return np.asarray(by_way[by_way.mean(axis=1).argmax()])


def best_mix(totals: Floats, limits: Sequence[Sequence[float]], risk: Risk) -> tuple[float, ...]:
    """Each offer's share, from 0 to 1, that maximises the participant's measure of its revenue.

    `totals` are money [way of running the plants, no hedge and then each offer, path].
    """
    mixes = [_solved(way[0], way[1:], limits, risk) for way in totals]
    scale = _scale(totals[:, 1:])
    return max(
        mixes,
        key=lambda x: float(utility(risk, revenue_of(totals, x))) / scale - _RELUCTANCE * sum(x),
    )


def _scale(paid: Floats) -> float:
    return max(float(np.abs(paid).mean()), 1)


def _solved(
    unhedged: Floats, paid: Floats, limits: Sequence[Sequence[float]], risk: Risk
) -> tuple[float, ...]:
    unhedged, paid = (unhedged - unhedged.mean()) / _scale(paid), paid / _scale(paid)
    program = Program()
    shares = program.add_variables((len(paid),), upper=1, cost=_RELUCTANCE)
    measure = program.add_variables((1,), lower=-np.inf, cost=-1)
    for limit in limits:
        program.add_rows((1,), Term(shares, limit), upper=1)
    mix, bound = np.zeros(len(paid)), np.inf
    for _ in range(_MOST_CUTS):
        revenue = unhedged + mix @ paid
        weights = risk_weights(risk, revenue)
        if bound <= weights @ revenue + _TOLERANCE:
            # Rounded down, so that it stays within capacity.
            return tuple((np.floor(1e4 * mix + 1e-3) / 1e4).tolist())
        program.add_rows(
            (1,), Term(measure), Term(shares, -paid @ weights), upper=weights @ unhedged
        )
        solution = program.solve()
        mix, bound = solution[shares], float(solution[measure][0])
    raise RunError("the best mix was not found. Try fewer offers")

"""Mixes of the offers that a participant may like best.

With the plants run in one way, revenue in year y is r(x, y) = signed + x · paid on each path. The
linear program is

    maximise t  subject to  t ≤ Σ weight(y) × w(y) · r(x, y) for every w,  limits · x ≤ 1

where the w are the weights that the measure of risk can put on the paths. Only those that bind
are ever added (Künzi-Bay and Mayer, 2006), so its size does not grow with the paths.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.positions import Mix, Positions, distinct, rounded_down
from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import RunError
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.risk.measures import risk_weights, utility

_AVERSIONS = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.99)
_TIE_BREAK_COST = 1e-6
"""Of two mixes that are as good, it takes the smaller."""
_TOLERANCE, _MOST_CUTS = 3e-7, 2000


class Way(NamedTuple):
    """One way to run the plants, and the shares of the offers that it may stand for."""

    totals: Floats
    """[revenue as signed and then what each whole offer pays, contract year, path]"""
    least: Floats | float = 0
    most: Floats | float = 1


def frontier_risks(risk: Risk) -> list[Risk]:
    """The participant's attitude at each aversion of the frontier, its own among them."""
    aversions = sorted({*_AVERSIONS, risk.aversion})
    return [risk.model_copy(update={"aversion": aversion}) for aversion in aversions]


def revenue_of(totals: Floats, mix: Mix) -> Floats:
    """[contract year, path], from a way's totals."""
    return np.tensordot([1, *mix], totals, 1)


def measure_of(risk: Risk, year_weights: Sequence[float], yearly: Floats) -> float:
    """Σ weight × ((1 − aversion) × mean + aversion × CVaR), of revenue [contract year, path]."""
    return float(utility(risk, yearly) @ year_weights)


def proposed_mixes(plan: ValuationPlan, totals: Floats) -> list[Mix]:
    """The best for each aversion to risk, from the totals of the plan's trial mixes."""
    positions = Positions(plan)
    ways, found = list(_ways(plan, positions, totals)), list[Mix]()
    for risk in frontier_risks(plan.risk):
        mixes = [best_mix(way, plan.offer_limits, risk, plan.year_weights) for way in ways]
        measures = [
            measure_of(risk, plan.year_weights, revenue_of(way.totals, mix)) - 0.01 * sum(mix)
            for way, mix in zip(ways, mixes, strict=True)
        ]
        # An owner does at least as well as any way shows. For a buyer, the best may be a mirage.
        is_open = positions.steers_others and risk == plan.risk
        found += mixes if is_open else [mixes[int(np.argmax(measures))]]
    return distinct(found)


def _ways(plan: ValuationPlan, positions: Positions, totals: Floats) -> Iterator[Way]:
    steered = [offer.steers for offer in positions.offers]
    steers = np.array([plant is not None for plant in steered])
    steers_others = steers & [plant not in plan.owned for plant in steered]
    on_grid, seen = bool(plan.replay_by_day), set[bytes]()
    for mix, own in zip(positions.trial_mixes(on_grid), totals, strict=True):
        shares = np.array(mix)
        if on_grid:
            # Prices are known only for the shares that were played.
            yield Way(own, shares, np.where(steers, shares, 1))
        elif np.allclose(positions.as_offered(mix), mix, atol=2e-3):
            most = np.where(steers_others & (shares == 0), 0.0, 1.0)
            if (key := own.tobytes() + most.tobytes()) not in seen:
                seen.add(key)
                yield Way(own, 0, most)


def best_mix(
    way: Way, limits: Sequence[Sequence[float]], risk: Risk, year_weights: Sequence[float]
) -> Mix:
    """Each offer's share that maximises the participant's measure of its revenue."""
    weighted = way.totals * np.array(year_weights)[:, None]
    weighted /= max(float(np.abs(weighted[1:].sum(axis=1)).mean()), 1)
    signed, paid = weighted[0] - weighted[0].mean(axis=1, keepdims=True), weighted[1:]
    program = Program()
    shares = program.add_variables(
        (len(paid),), lower=way.least, upper=way.most, cost=_TIE_BREAK_COST
    )
    measure = program.add_variables((1,), lower=-np.inf, cost=-1)
    for limit in limits:
        program.add_rows((1,), Term(shares, limit), upper=1)
    mix, bound = way.least + np.zeros(len(paid)), np.inf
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

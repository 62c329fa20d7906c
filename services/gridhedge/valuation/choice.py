"""The best mix and the frontier, from mixes that were each valued as the plants would run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from gridhedge.valuation.mix import frontier_risks, measure_of, revenue_of
from gridhedge.valuation.positions import Mix, Positions
from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats

_TIE_BREAK_COST = 0.01
"""For each whole offer. Of two mixes within a cent of each other, the smaller wins."""


@dataclass(frozen=True)
class Choice:
    best: Mix
    frontier: Mapping[float, Mix]
    """By aversion to risk."""
    totals: Mapping[Mix, Floats]
    """`Way.totals` for each mix for which the plants were run, by `Positions.steering`."""

    @classmethod
    def among(cls, mixes: list[Mix], totals: Mapping[Mix, Floats], plan: ValuationPlan) -> Self:
        """`totals` must hold those of `runs_needed`."""
        positions = Positions(plan)

        def measure(risk: Risk, mix: Mix, run_as: Mix) -> float:
            revenue = revenue_of(totals[positions.steering(run_as)], mix)
            return measure_of(risk, plan.year_weights, revenue) - _TIE_BREAK_COST * sum(mix)

        def safe_measure(risk: Risk, mix: Mix) -> float:
            return min(measure(risk, mix, one) for one in _runs_of(mix, positions, plan))

        frontier = {
            risk.aversion: max(mixes, key=lambda mix: safe_measure(risk, mix))
            for risk in frontier_risks(plan.risk)
        }
        best = frontier[plan.risk.aversion]
        # A mix can look better than the best only by counting on a seller to stop its plant.
        frontier = {
            aversion: mix
            for aversion, mix in frontier.items()
            if measure(plan.risk, mix, mix) <= measure(plan.risk, best, best)
        }
        return cls(best, frontier, totals)


def runs_needed(mixes: list[Mix], plan: ValuationPlan) -> list[Mix]:
    """The mixes for which the plants must be run before one of these is chosen."""
    positions = Positions(plan)
    runs = (one for mix in mixes for one in _runs_of(mix, positions, plan))
    return list(dict.fromkeys(map(positions.steering, runs)))


def _runs_of(mix: Mix, positions: Positions, plan: ValuationPlan) -> list[Mix]:
    return [mix] if plan.replay_by_day else [mix, positions.as_offered(mix)]

"""The rounds of batches that a valuation asks its service for, each resting on the one before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gridhedge.valuation.break_even import BreakEven, Trial
from gridhedge.valuation.cases import Cases
from gridhedge.valuation.choice import Choice, runs_needed
from gridhedge.valuation.positions import Mix, Positions, distinct
from gridhedge.valuation.samples import Samples
from gridhedge_contracts.messages.valuation import Case, ValuationPlan
from gridhedge_shared.arrays import Floats

_MOST_PROPOSING_FIGURES = 5_000_000
"""Mixes are proposed from as many of the paths as this allows, and then judged on all."""
_MOST_BREAK_EVEN_ROUNDS = 10


class Service(Protocol):
    def samples(self, cases: Sequence[Case], **asked: Any) -> dict[Case, Samples]:
        """`asked` are further fields of each `ValueBatch`."""

    def proposed_mixes(self, totals: Floats) -> Sequence[Mix]: ...


@dataclass(frozen=True)
class Outcome:
    samples: Mapping[Case, Samples]
    choice: Choice | None
    break_even: Sequence[float | None]
    """For each of `Positions.holdings`."""


def play_rounds(plan: ValuationPlan, cases: Cases, service: Service) -> Outcome:
    choice = _choice(plan, cases.valued, service) if plan.offers else None
    best = choice.best if choice else None
    samples = service.samples(cases.reported, mix=best)
    break_even = _break_even(plan, cases.valued, samples[cases.valued], best, service)
    return Outcome(samples, choice, break_even)


def _choice(plan: ValuationPlan, valued: Case, service: Service) -> Choice:
    positions, totals = Positions(plan), dict[Mix, Floats]()

    def run_plants(name: str, mixes: list[Mix]) -> None:
        if mixes := [mix for mix in mixes if mix not in totals]:
            case = valued.model_copy(update={"name": name, "purpose": "choosing"})
            totals.update(
                zip(mixes, service.samples([case], mixes=mixes)[case].offers, strict=True)
            )

    trials = positions.trial_mixes(on_grid=bool(plan.replay_by_day))
    run_plants("trial_mixes", trials)
    paths = _MOST_PROPOSING_FIGURES * valued.paths // sum(one.size for one in totals.values())
    proposed = service.proposed_mixes(np.array([totals[mix][..., :paths] for mix in trials]))
    mixes = distinct([*positions.single_offers(), *proposed])
    run_plants("proposed_mixes", runs_needed(mixes, plan))
    return Choice.among(mixes, totals, plan)


def _break_even(
    plan: ValuationPlan, valued: Case, samples: Samples, best: Mix | None, service: Service
) -> list[float | None]:
    searches: dict[int, BreakEven] = {}
    unsure: list[int] = []
    holdings = Positions(plan).holdings(best)
    for at, holding in enumerate(holdings):
        _, slope, stated, _ = (samples.terms[:, at] / valued.paths).tolist()
        if abs(slope) > 1e-9 and np.isfinite(gain := float(samples.gain[at].mean())):
            searches[at] = BreakEven([Trial(stated / slope, gain, slope)])
            # Another price would need another run of a grid, so there the first estimate stands.
            if holding.deal.steers and not plan.replay_by_day:
                unsure.append(at)
    for number in range(_MOST_BREAK_EVEN_ROUNDS):
        prices = {at: price for at in unsure if (price := searches[at].price) is not None}
        if not prices:
            break
        case = valued.model_copy(update={"name": f"prices_{number}", "purpose": "breaking_even"})
        sums = service.samples([case], mix=best, prices=prices)[case].trials / valued.paths
        for (at, price), (gain, slope) in zip(prices.items(), sums.T.tolist(), strict=True):
            searches[at].trials.append(Trial(price, gain, slope))
        unsure = [at for at in prices if not searches[at].is_found]
    return [searches[at].price if at in searches else None for at in range(len(holdings))]

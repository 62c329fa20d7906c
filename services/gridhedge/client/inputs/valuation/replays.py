"""The runs of a grid's history that a valuation needs, where contracts change plants' offers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from gridhedge.client.inputs.prepare import Overrides
from gridhedge.valuation.deals import Deal
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.positions import Positions, offers_key
from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.cfds import PRICE_KEYS, Cfd
from gridhedge_contracts.scenario.forwards import ForwardTerms
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import CalendarSchedule
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.cfds import bounds


@dataclass(frozen=True)
class Replays:
    history: Setup
    """That of the run whose days are played again."""
    contracts: list[list[Cfd]]
    """For each replay, those that are in force."""
    by_day: dict[str, tuple[int, ...]]
    """See `ValuationPlan.replay_by_day`."""

    @classmethod
    def needed_by(cls, plan: ValuationPlan, horizon: Horizon, history: Setup) -> Self:
        own = [cfd for cfds in history.output_contracts.values() for cfd in cfds]
        numbers, contracts, by_day = {_terms_of(own): 0}, list[list[Cfd]](), {}

        def number_of(cfds: list[Cfd]) -> int:
            if (terms := _terms_of(cfds)) not in numbers:
                contracts.append(cfds)
                numbers[terms] = len(contracts)
            return numbers[terms]

        for deals in Positions(plan).on_a_grid():
            if (key := offers_key(deals)) in by_day:
                continue
            cfds = [_sized(deal) for deal in deals if deal.steers]
            if plan.model is None:
                by_day[key] = (number_of(cfds),) * len(horizon.days)
                continue
            days = [tuple(cfd.covers(day) for cfd in cfds) for day in horizon.days.tolist()]
            played = {
                covers: number_of([_undated(x, horizon) for x in compress(cfds, covers)])
                for covers in dict.fromkeys(days)
            }
            by_day[key] = tuple(played[covers] for covers in days)
        return cls(history, contracts, by_day)

    def scenarios(self, scenario: Scenario) -> Iterator[Scenario]:
        same_days = Overrides(self.history.start, self.history.days, self.history.seed)
        return (under_contracts(same_days.apply(scenario), cfds) for cfds in self.contracts)

    def in_words(self) -> list[str]:
        if not self.contracts:
            return []
        return [
            "A contract on a plant's output changes its offers, and so the grid's prices. So "
            "history's days were played again under each set of such contracts, "
            f"{len(self.contracts)} in all. The best mix takes such an offer whole, by half or "
            "not at all, and a break-even price keeps the dispatch of the stated one."
        ]


def under_contracts(scenario: Scenario, cfds: Sequence[Cfd]) -> Scenario:
    """The scenario with these contracts, and no other hedge."""
    scenario = Overrides(hedges=False).apply(scenario)
    numbered = tuple(
        one.model_copy(update={"name": f"contract {at}"}) for at, one in enumerate(cfds)
    )
    changes: dict[str, object] = {"cfds": numbered}
    # A firm that offers as in the forward market's equilibrium needs that market's terms.
    if cfds and all(one.offers == "cost" for one in scenario.participants):
        changes["forwards"] = ForwardTerms()
    stages = scenario.stages.model_copy(update={"cfds": bool(cfds)})
    hedges = scenario.hedges.model_copy(update=changes)
    return scenario.model_copy(update={"hedges": hedges, "stages": stages})


def _sized(deal: Deal) -> Cfd:
    assert isinstance(deal.contract, Cfd)
    return deal.contract.model_copy(update={"share": deal.size})


def _undated(cfd: Cfd, horizon: Horizon) -> Cfd:
    """For history's days. A price that depends on the date is its mean over the horizon."""
    in_force = horizon.hourly.within(cfd.first_day, cfd.last_day)
    floor, cap = (float(np.mean(one[in_force])) for one in bounds(cfd, horizon.hourly))
    changes: dict[str, object] = {"first_day": None, "last_day": None, "escalation": 0}
    for key in PRICE_KEYS:
        term = getattr(cfd, key)
        repeats = isinstance(term, float) or (
            isinstance(term, CalendarSchedule) and not term.by_year
        )
        if term is not None and (cfd.escalation or not repeats):
            changes[key] = round(cap if key == "cap_price" else floor, 4)
    return cfd.model_copy(update=changes)


def _terms_of(cfds: Iterable[StatedContract]) -> tuple[str, ...]:
    return tuple(sorted(one.model_dump_json(exclude={"name", "buyer"}) for one in cfds))

from dataclasses import dataclass, field
from functools import lru_cache

from gridhedge.valuation.batches import Valuer
from gridhedge.valuation.mix import proposed_mixes
from gridhedge_contracts.base import Packed
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.valuation import (
    BatchValued,
    ChooseMix,
    History,
    MixChosen,
    ValuationPlan,
    ValueBatch,
)
from gridhedge_shared.arrays import unpacked
from gridhedge_shared.bus.service import Facts, Service


@dataclass(frozen=True)
class _Inputs:
    history: Ref
    plan: Ref
    facts: Facts = field(compare=False)


@lru_cache(maxsize=2)
def _valuer(inputs: _Inputs) -> Valuer:
    facts = inputs.facts
    return Valuer(facts.get(inputs.history, History), facts.get(inputs.plan, ValuationPlan))


def value_batch(command: ValueBatch, facts: Facts) -> list[BatchValued]:
    return [_valuer(_Inputs(command.history, command.plan, facts)).value(command)]


def choose_mix(command: ChooseMix, facts: Facts) -> list[MixChosen]:
    plan = facts.get(command.plan, ValuationPlan)
    totals = unpacked(facts.get(command.totals, Packed))
    return [MixChosen(run=command.run, mixes=tuple(proposed_mixes(plan, totals)))]


SERVICE = Service("valuation", {ValueBatch: value_batch, ChooseMix: choose_mix})

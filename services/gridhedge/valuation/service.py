from threading import Lock

from cachetools import LRUCache, cached

from gridhedge.valuation.batches import Valuer
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.valuation import (
    BatchValued,
    CubeRequest,
    ValuationPlan,
    ValueBatch,
)
from gridhedge_shared.bus.service import Facts, Service


@cached(LRUCache(maxsize=2), key=lambda plan, _: plan, lock=Lock())
def _valuer(plan: Ref, facts: Facts) -> Valuer:
    return Valuer(facts.get(plan, ValuationPlan))


def value_batch(command: ValueBatch, facts: Facts) -> list[BatchValued]:
    return [_valuer(command.plan, facts).value(command, facts.get(command.request, CubeRequest))]


SERVICE = Service("valuation", {ValueBatch: value_batch})

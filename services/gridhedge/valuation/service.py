"""Filling the cube's rows on one batch of paths."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from threading import Lock
from typing import get_args

import numpy as np
from cachetools import LRUCache, cached

from gridhedge.valuation.carried import Carried
from gridhedge.valuation.earnings import Amounts, Earnings
from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.market import market_sums, typical_days
from gridhedge.valuation.means import RunningMeans
from gridhedge.valuation.operation import Operation
from gridhedge.valuation.paths import AsRecorded, ValuedMonth
from gridhedge.valuation.simulation import Simulated
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats, packed
from gridhedge_shared.bus.service import Facts, Service
from gridhedge_shared.risk.sampling import seeded


class Valuer:
    """All that a plan's batches have in common."""

    def __init__(self, plan: messages.ValuationPlan) -> None:
        horizon, past = Horizon.of(plan), DailyHistory(plan.history)
        self._plan, self._horizon = plan, horizon
        self._source = (
            Simulated(past, horizon, plan, plan.model) if plan.model else AsRecorded(past)
        )
        self._months = cache(lambda margin: list(ValuedMonth.each(plan, horizon, margin)))

    def value(
        self, command: messages.ValueBatch, request: messages.CubeRequest
    ) -> messages.BatchValued:
        case, horizon, designs = command.case, self._horizon, request.designs
        contracts = {one.name: one for one in request.contracts.stated}
        spell_hours = max((one.spell_hours for one in contracts.values()), default=0)
        months, count = self._months(math.ceil(spell_hours / 23)), case.batch_sizes[command.batch]
        rows = sum(len(design.rows) for design in designs)
        money = np.zeros((rows, count, len(horizon.period_starts)))
        totals = np.zeros((rows, len(messages.RowTotals._fields)))
        wanted = get_args(messages.MarketSum) if request.with_market else ()
        market = {key: np.zeros((count, len(months))) for key in wanted}
        by_plant = defaultdict[str, Floats](lambda: np.zeros((count, 2, len(horizon.years))))
        with_totals = case.purpose in ("valuing", "breaking_even")
        days = defaultdict[str, Floats](lambda: np.zeros(()))
        setups = [
            x.sizes.applied_to(self._plan.setup) if x.sizes else self._plan.setup for x in designs
        ]
        for paths, paths_of, lead_in in self._source.groups(case, command.batch):
            means, carried = RunningMeans(horizon, months, paths_of), Carried(lead_in)
            for month in months:
                operation = Operation(self._plan, month, designs[0].replay_by_day, means, carried)
                sums, plants = market_sums(operation) if market else ({}, {})
                for key, own in sums.items():
                    market[key][paths, month.number] = own
                for name, value in plants.items() if len(plants) > 1 else ():
                    both = np.column_stack([value.mwh, value.at_benchmark])
                    by_plant[name][paths, :, horizon.year_of_month[month.number]] += both
                in_force = [contracts[name] for name in designs[0].in_force]
                first = Earnings(operation, setups[0], in_force)
                for name, own in typical_days(first).items() if market else ():
                    days[name] = days[name] + own
                found = _rows(first, designs, setups, contracts, with_totals)
                for row, (own, part) in enumerate(found):
                    money[row, paths, month.periods] = own
                    totals[row] += part
        return messages.BatchValued(
            run=command.run,
            case=case,
            batch=command.batch,
            paths=count,
            money=packed(horizon.summed_for(case.purpose, money)),
            totals=totals.tolist(),
            market={key: packed(sums) for key, sums in market.items()},
            by_plant={name: packed(sums) for name, sums in by_plant.items()},
            typical_days={name: packed(sums) for name, sums in days.items()},
        )


def _rows(
    earnings: Earnings,
    designs: Sequence[messages.DesignRows],
    setups: Sequence[Setup],
    contracts: Mapping[str, StatedContract],
    with_totals: bool,
) -> Iterator[Amounts]:
    """A row is worked out once for all the designs under which the outputs it reads are equal.

    `earnings` are the first design's.
    """
    found, operation = dict[object, Amounts](), earnings.operation
    for at, (design, setup) in enumerate(zip(designs, setups, strict=True)):
        if design.replay_by_day != operation.replay:
            operation, found = replace(operation, replay=design.replay_by_day), {}
        if at:
            earnings = Earnings(operation, setup, [contracts[name] for name in design.in_force])
        outputs, so_far = earnings.outputs, operation.carried.so_far.setdefault(at, {})
        checksums = {key: _checksum(mw) for key, mw in outputs.items() if len(designs) > 1}
        for name in design.rows:
            read = contracts[name].readings.values() if name in contracts else outputs
            # A period's revenue also rests on earlier months, and a design's costs on its sizes.
            is_own = design.sizes or any(x.kind == "earned" or x.name in setup.sites for x in read)
            if (key := (name, at if is_own else None, *map(checksums.get, read))) not in found:
                if name in contracts:
                    found[key] = earnings.payments(contracts[name], so_far, with_totals)
                else:
                    found[key] = (
                        earnings.energy() if name == messages.ENERGY else earnings.of_store(name)
                    )
            yield found[key]


def _checksum(mw: Floats) -> bytes:
    """Each path's sum under random weights. It tells outputs apart far sooner than a hash."""
    return bytes(np.vecdot(mw, _random_weights(mw.shape[-1])))


@lru_cache
def _random_weights(count: int) -> Floats:
    return seeded("checksum").random(count)


@cached(LRUCache(maxsize=2), key=lambda plan, _: plan, lock=Lock())
def _valuer(plan: Ref, facts: Facts) -> Valuer:
    return Valuer(facts.get(plan, messages.ValuationPlan))


def value_batch(command: messages.ValueBatch, facts: Facts) -> list[messages.BatchValued]:
    return [
        _valuer(command.plan, facts).value(
            command, facts.get(command.request, messages.CubeRequest)
        )
    ]


SERVICE = Service("valuation", {messages.ValueBatch: value_batch})

"""Filling the cube's rows on one batch of paths."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import chain
from threading import Lock
from typing import NamedTuple, get_args

import numpy as np
from cachetools import LRUCache, cached

from gridhedge.valuation.carried import Carried
from gridhedge.valuation.delivered import PartlyDelivered
from gridhedge.valuation.earnings import Earnings
from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.market import market_sums, typical_days
from gridhedge.valuation.means import RunningMeans
from gridhedge.valuation.operation import Operation
from gridhedge.valuation.paths import AsRecorded, ValuedMonth
from gridhedge.valuation.simulation import Simulated
from gridhedge.valuation.volumes import Volumes, by_hour_of_day, on_some_days
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats, packed
from gridhedge_shared.bus.service import Facts, Service
from gridhedge_shared.risk.sampling import seeded

_SAMPLED_DAYS = 1500


class Valuer:
    """All that a plan's batches have in common."""

    def __init__(self, plan: messages.ValuationPlan) -> None:
        horizon, past = Horizon.of(plan), DailyHistory(plan.history)
        self._plan, self._horizon = plan, horizon
        self._source: Simulated | AsRecorded | PartlyDelivered = AsRecorded(past)
        if plan.model:
            self._source = simulated = Simulated(past, horizon, plan, plan.model)
            if plan.delivered:
                self._source = PartlyDelivered(AsRecorded(DailyHistory(plan.delivered)), simulated)
        self._months = cache(lambda margin: list(ValuedMonth.each(plan, horizon, margin)))

    def value(
        self, command: messages.ValueBatch, request: messages.CubeRequest
    ) -> messages.BatchValued:
        case, horizon, designs = command.case, self._horizon, request.designs
        contracts = {one.name: one for one in request.contracts.stated}
        count, labels = case.batch_sizes[command.batch], [x for one in designs for x in one.rows]
        money = np.zeros((len(labels), count, len(horizon.period_starts)))
        totals = np.zeros((len(labels), len(messages.RowTotals._fields)))
        wanted = get_args(messages.MarketSum) if request.with_market else ()
        market = {key: np.zeros((count, len(horizon.months))) for key in wanted}
        by_plant = defaultdict[str, Floats](lambda: np.zeros((count, 2, len(horizon.years))))
        with_totals = case.purpose in ("valuing", "breaking_even")
        days = defaultdict[str, Floats](lambda: np.zeros(()))
        by_clock = defaultdict[int, Floats](lambda: np.zeros((12, 24)))
        for paths, month, each in self._earnings(command, request):
            first = next(each)
            sums, plants = market_sums(first.operation) if market else ({}, {})
            for key, own in sums.items():
                market[key][paths, month.number] = own
            for name, value in plants.items() if len(plants) > 1 else ():
                both = np.column_stack([value.mwh, value.at_benchmark])
                by_plant[name][paths, :, horizon.year_of_month[month.number]] += both
            for name, own in typical_days(first).items() if market else ():
                days[name] = days[name] + own
            found = _rows(chain([first], each), designs, contracts, with_totals)
            for number, row in enumerate(found):
                money[number, paths, month.periods] = row.sums
                totals[number] += row.totals
                if row.by_hour is not None:
                    by_clock[number][horizon.months[month.number].first_day.month - 1] += (
                        row.by_hour
                    )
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
            by_clock={number: packed(sums) for number, sums in by_clock.items()},
        )

    def sample(
        self, command: messages.ValueBatch, request: messages.CubeRequest
    ) -> messages.BatchValued:
        """The rows' MWh in the hours of some days, spread evenly over each path's months."""
        case, months = command.case, len(self._horizon.months)
        contracts = {one.name: one for one in request.contracts.stated}
        count, rows = case.batch_sizes[command.batch], sum(len(x.rows) for x in request.designs)
        days = min(math.ceil(_SAMPLED_DAYS / case.paths / months), 31)
        chance = seeded(f"days/{command.batch}").random((count, months, 1))
        places, mwh = (np.arange(days) + chance) / days, np.zeros((rows, count, months, 24 * days))
        for paths, month, each in self._earnings(command, request):
            pairs = zip(each, request.designs, strict=True)
            labels = ((Volumes(x, contracts), label) for x, own in pairs for label in own.rows)
            for number, (volumes, label) in enumerate(labels):
                mw, own = volumes.mw(*label.split(":", 1)), places[paths, month.number]
                mwh[number, paths, month.number] = on_some_days(month, mw, own)
        about = {"run": command.run, "case": case, "batch": command.batch, "paths": count}
        totals = [messages.RowTotals()] * rows
        return messages.BatchValued(
            **about, money=packed(mwh.reshape(rows, count, -1)), totals=totals
        )

    def _earnings(
        self, command: messages.ValueBatch, request: messages.CubeRequest
    ) -> Iterator[tuple[slice, ValuedMonth, Iterator[Earnings]]]:
        """For each month of a few paths, the designs' earnings in turn."""
        contracts = {one.name: one for one in request.contracts.stated}
        spell_hours = max((one.spell_hours for one in contracts.values()), default=0)
        months, designs = self._months(math.ceil(spell_hours / 23)), request.designs
        setups = [_setup_of(design, self._plan.setup) for design in designs]

        def each(operation: Operation) -> Iterator[Earnings]:
            for design, setup in zip(designs, setups, strict=True):
                if design.replay_by_day != operation.replay:
                    operation = replace(operation, replay=design.replay_by_day)
                yield Earnings(operation, setup, [contracts[name] for name in design.in_force])

        for paths, paths_of, lead_in in self._source.groups(command.case, command.batch):
            means, carried = RunningMeans(self._horizon, months, paths_of), Carried(lead_in)
            for month in months:
                replay = designs[0].replay_by_day
                yield paths, month, each(Operation(self._plan, month, replay, means, carried))


class _Row(NamedTuple):
    """A month's part of a row."""

    sums: Floats
    """[path, period]"""
    totals: messages.RowTotals = messages.RowTotals()
    by_hour: Floats | None = None


def _setup_of(design: messages.DesignRows, setup: Setup) -> Setup:
    setup = design.sizes.applied_to(setup) if design.sizes else setup
    if not design.only:
        return setup
    units = tuple(unit for unit in setup.units if unit.name in design.only)
    pools = tuple(one for one in setup.portfolios if one.units[0] in design.only)
    stores = {x: store for x, store in setup.pooled_stores.items() if store in design.only}
    return setup.changed(units=units, loads=(), portfolios=pools, pooled_stores=stores)


def _rows(
    each: Iterator[Earnings],
    designs: Sequence[messages.DesignRows],
    contracts: Mapping[str, StatedContract],
    with_totals: bool,
) -> Iterator[_Row]:
    """A row is worked out once for all the designs under which the outputs it reads are equal."""
    found, replay = dict[object, _Row](), designs[0].replay_by_day
    for at, (design, earnings) in enumerate(zip(designs, each, strict=True)):
        if design.replay_by_day != replay:
            replay, found = design.replay_by_day, {}
        outputs, so_far = earnings.outputs, earnings.operation.carried.so_far.setdefault(at, {})
        checksums = {key: _checksum(mw) for key, mw in outputs.items() if len(designs) > 1}
        for name in design.rows:
            read, sites = (
                contracts[name].readings.values() if name in contracts else outputs,
                earnings.setup.sites,
            )
            # A period's revenue also rests on earlier months, and a design's costs on its sizes.
            is_own = design.sizes or any(x.kind == "earned" or x.name in sites for x in read)
            key = name, at if is_own else None, design.only, *map(checksums.get, read)
            if key not in found and name in contracts:
                found[key] = _Row(*earnings.payments(contracts[name], so_far, with_totals))
            elif key not in found:
                found[key] = _figure(earnings, name, contracts)
            yield found[key]


def _figure(earnings: Earnings, label: str, contracts: Mapping[str, StatedContract]) -> _Row:
    (figure, _, subject), month = label.partition(":"), earnings.operation.month
    if label == messages.ENERGY:
        return _Row(*earnings.energy())
    if figure in get_args(messages.StoreFigure):
        return _Row(earnings.of_store(figure, subject))
    if figure == "energy_at":
        return _Row(earnings.energy_at(subject))
    mw = Volumes(earnings, contracts).mw(figure, subject)
    by_hour = by_hour_of_day(month, mw) if figure in ("load", "matched") else None
    return _Row(month.total(mw), by_hour=by_hour)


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
    valuer, request = _valuer(command.plan, facts), facts.get(command.request, messages.CubeRequest)
    is_sample = command.case.purpose == "sampling"
    return [valuer.sample(command, request) if is_sample else valuer.value(command, request)]


SERVICE = Service("valuation", {messages.ValueBatch: value_batch})

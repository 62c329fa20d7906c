"""The scenarios that a comparison plays: each design, at each swept value, on each weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise, product
from math import prod

from pydantic import JsonValue

from gridhedge.client.inputs.designs import (
    NO_HEDGE,
    benchmarks,
    chosen_designs,
    designed,
    has_hedge_key,
    put_value,
)
from gridhedge.client.inputs.prepare import Overrides, checked
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.hedges import Design
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_shared.errors import InputError

MOST_RUNS = 1000


@dataclass(frozen=True)
class Request:
    designs: Sequence[str] = ()
    """The names of the designs to play. If there is none, all are played."""
    starts: Sequence[date] = ()
    days: int | None = None
    seeds: Sequence[int] = ()
    sweeps: Mapping[str, Sequence[JsonValue]] | None = None


@dataclass(frozen=True)
class Variant:
    name: str
    baseline: str
    """The unhedged variant that it is measured against, which may be itself."""
    scenarios: list[Scenario]
    """One for each seed, and within a seed for each start."""
    setup: Setup
    """The setup of its first scenario, before that is given the comparison's benchmarks."""

    @property
    def draws_at_random(self) -> bool:
        stages, conduct = self.setup.stages_played, self.setup.conduct.values()
        samples = any(one.bidding.strategy not in ("forecast", "none") for one in conduct)
        samples |= stages.calls or stages.reserve_options
        outages = self.scenarios[0].incidents.random_outages
        return samples or outages or bool(self.setup.synthetic_series)


@dataclass(frozen=True)
class ComparisonPlan:
    variants: list[Variant]
    benchmarks: Mapping[str, Benchmark]
    """Each participant's benchmark, which is the same in every variant."""
    leader: str | None
    """The participant whose hedge the scenario values."""

    @property
    def scenarios(self) -> list[Scenario]:
        return [scenario for variant in self.variants for scenario in variant.scenarios]


@files_read_once()
def plan_comparison(source: ScenarioSource, request: Request) -> ComparisonPlan:
    """Every scenario is checked, with its files. Raises InputError."""
    scenario, sweeps = source.parse(), request.sweeps or {}
    chosen = chosen_designs(scenario, request.designs, bool(sweeps))
    designs = [Design(name=NO_HEDGE, only=()), *chosen]
    seeds: Sequence[int | None] = list(dict.fromkeys(request.seeds)) or [None]
    starts: Sequence[date | None] = sorted(set(request.starts)) or [None]
    if prod(map(len, (designs, seeds, starts, *sweeps.values()))) > MOST_RUNS:
        raise InputError(f"That is over {MOST_RUNS:,} runs. Sweep fewer values or seeds.")
    for earlier, later in pairwise(sorted(set(request.starts))):
        if (later - earlier).days < (request.days or scenario.days):
            problem = f"--start {later} is within the days from {earlier}. Choose a later one."
            raise InputError(problem)

    def named(design: str, values: Mapping[str, JsonValue]) -> str:
        return ", ".join([design, *(f"{p}={v}" for p, v in values.items() if len(sweeps[p]) > 1)])

    found: dict[str, Variant] = {}
    unused, setups = set(sweeps), list[Setup]()
    for design, values in product(designs, product(*sweeps.values())):
        point = dict(zip(sweeps, values, strict=True))
        unhedged = {path: value for path, value in point.items() if not path.startswith("hedges.")}
        try:
            written = designed(scenario, design)
            # A hedge's terms are swept only in the designs that have it.
            applied = {
                path: value
                for path, value in point.items()
                if path in unhedged or (design.name != NO_HEDGE and has_hedge_key(written, path))
            }
            for path, value in applied.items():
                put_value(written, path, value)
                unused.discard(path)
            name = named(design.name, applied)
            if name not in found:
                varied = source.validated(written)
                if not varied.stages.settlement:
                    message = "a comparison needs each design's payments. Turn this stage on."
                    raise MistakeError(message, "stages", "settlement")
                played = [
                    Overrides(s, request.days, seed).apply(varied) for seed in seeds for s in starts
                ]
                setups += [checked(one).setup for one in played[: len(starts)]]
                baseline = named(NO_HEDGE, unhedged)
                found[name] = Variant(name, baseline, played, setups[-len(starts)])
        except MistakeError as mistake:
            place = ".".join(map(str, mistake.place))
            raise InputError(
                f"{source.path}: in '{named(design.name, point)}': {place}: {mistake}"
            ) from None
    for path in sorted(unused):
        try:
            put_value(designed(scenario, designs[-1]), path, None)
        except MistakeError as mistake:
            raise InputError(f"--sweep {path}: {mistake}") from None
        raise InputError(f"--sweep {path}: no design has that hedge on. Choose another.")
    shared, lacking = benchmarks(setups), _left_out_by_some(setups)

    def aligned(one: Scenario) -> Scenario:
        return _leaving_out(lacking, _measured_against(shared, one))

    variants = [replace(x, scenarios=list(map(aligned, x.scenarios))) for x in found.values()]
    leader = scenario.valuation.participant if scenario.valuation else None
    return ComparisonPlan(variants, shared, leader)


def _left_out_by_some(setups: Sequence[Setup]) -> set[date]:
    """A design may read a file that the others do not, and meet a long gap in it."""
    played = {day for setup in setups for day in setup.days_played}
    return played & {day for setup in setups for day in setup.days_left_out}


def _leaving_out(days: set[date], scenario: Scenario) -> Scenario:
    """Leave days out of a scenario, so that every design plays the same ones."""
    if not days:
        return scenario
    points = scenario.prices.items()
    prices = {x: one.changed(leave_out=tuple(sorted({*one.leave_out, *days}))) for x, one in points}
    return scenario.changed(prices=prices)


def _measured_against(shared: Mapping[str, Benchmark], scenario: Scenario) -> Scenario:
    """State the benchmarks, so that every design's report explains a capture price by the same."""
    if scenario.market.benchmark:
        return scenario
    stated = ((one, one.benchmark or shared.get(one.name)) for one in scenario.participants)
    participants = tuple(one.changed(benchmark=benchmark) for one, benchmark in stated)
    return scenario.changed(participants=participants)

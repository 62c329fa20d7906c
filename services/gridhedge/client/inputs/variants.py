"""The scenarios that a comparison plays: each design, at each swept value, on each weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product
from math import prod

from pydantic import JsonValue

from gridhedge.client.analysis.capture import benchmarks
from gridhedge.client.inputs.designs import (
    NO_HEDGE,
    chosen_designs,
    designed,
    has_hedge_key,
    put_value,
)
from gridhedge.client.inputs.prepare import Overrides, checked
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.designs import Design
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_shared.errors import InputError

MOST_RUNS = 1000


@dataclass(frozen=True)
class Request:
    designs: Sequence[str] = ()
    """By default, all."""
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
    """For each seed, then each start."""
    draws_at_random: bool = True
    reads_scenarios: bool = True
    against: Mapping[str, Benchmark] = field(default_factory=dict)
    """Each participant's benchmark, which is the same in every variant."""
    leader: str | None = None
    """The participant whose hedge the scenario values."""


@files_read_once()
def variants(source: ScenarioSource, request: Request) -> list[Variant]:
    """Every scenario is checked, with its files. The baselines come first."""
    scenario, sweeps = source.parse(), request.sweeps or {}
    designs = [
        Design(name=NO_HEDGE, only=()),
        *chosen_designs(scenario, request.designs, bool(sweeps)),
    ]
    seeds: Sequence[int | None] = list(dict.fromkeys(request.seeds)) or [None]
    starts: Sequence[date | None] = sorted(set(request.starts)) or [None]
    if prod(map(len, (designs, seeds, starts, *sweeps.values()))) > MOST_RUNS:
        raise InputError(f"That is over {MOST_RUNS:,} runs. Sweep fewer values or seeds.")
    for earlier, later in zip(sorted(set(request.starts)), starts[1:], strict=False):
        if later and (later - earlier).days < (request.days or scenario.days):
            raise InputError(
                f"--start {later} is within the days from {earlier}. Choose a later one."
            )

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
                for one in played[: len(starts)]:
                    setups.append((prepared := checked(one)).setup)
                draws = _draws_at_random(varied, setups[-1])
                found[name] = Variant(
                    name,
                    named(NO_HEDGE, unhedged),
                    played,
                    draws,
                    prepared.reads_scenarios,
                    leader=scenario.valuation.participant if scenario.valuation else None,
                )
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
    return [
        replace(
            one,
            scenarios=[_leaving_out(lacking, _measured_against(shared, x)) for x in one.scenarios],
            against=shared,
        )
        for one in found.values()
    ]


def _draws_at_random(scenario: Scenario, setup: Setup) -> bool:
    stages, strategies = setup.stages_played, {c.bidding.strategy for c in setup.conduct.values()}
    samples = stages.calls or stages.reserve_options or not strategies <= {"forecast", "none"}
    return samples or bool(setup.synthetic_series) or scenario.incidents.random_outages


def _left_out_by_some(setups: Sequence[Setup]) -> set[date]:
    """A design may read a file that the others do not, and meet a long gap in it."""
    played = {day for setup in setups for day in setup.days_played}
    return played & {day for setup in setups for day in setup.days_left_out}


def _leaving_out(days: set[date], scenario: Scenario) -> Scenario:
    """So that every design plays the same days."""
    if not days:
        return scenario
    prices = {
        place: point.model_copy(update={"leave_out": tuple(sorted({*point.leave_out, *days}))})
        for place, point in scenario.prices.items()
    }
    return scenario.model_copy(update={"prices": prices})


def _measured_against(shared: Mapping[str, Benchmark], scenario: Scenario) -> Scenario:
    """So that every design's own report explains a capture price against the same benchmark."""
    if scenario.market.benchmark:
        return scenario
    participants = tuple(
        one.model_copy(update={"benchmark": one.benchmark or shared.get(one.name)})
        for one in scenario.participants
    )
    return scenario.model_copy(update={"participants": participants})

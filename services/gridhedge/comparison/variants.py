"""The scenarios that a comparison plays: each design, at each swept value, on each weather."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from math import prod
from typing import Any, get_args

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from gridhedge.reports.capture import benchmarks
from gridhedge.scenario.prepare import Overrides, checked
from gridhedge.scenario.source import MistakeError, ScenarioSource
from gridhedge_contracts.base import Model, suggest
from gridhedge_contracts.designs import Design
from gridhedge_contracts.hedge_kinds import HEDGE_KINDS
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import HedgeStage
from gridhedge_contracts.rules import Benchmark
from gridhedge_contracts.scenario import Scenario
from gridhedge_shared.errors import InputError

NO_HEDGE = "No hedge"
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


def variants(source: ScenarioSource, request: Request) -> list[Variant]:
    """Every scenario is checked, with its files. The baselines come first."""
    scenario, sweeps = source.parse(), request.sweeps or {}
    designs = [Design(name=NO_HEDGE, only=()), *_chosen(scenario, request.designs, bool(sweeps))]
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
            written = _designed(scenario, design)
            # A hedge's terms are swept only in the designs that have it.
            applied = {
                path: value
                for path, value in point.items()
                if path in unhedged or (design.name != NO_HEDGE and _has(written, path))
            }
            for path, value in applied.items():
                _put(written, path, value)
                unused.discard(path)
            name = named(design.name, applied)
            if name not in found:
                varied = source.validated(written)
                played = [
                    Overrides(s, request.days, seed).apply(varied) for seed in seeds for s in starts
                ]
                setups += [checked(one).setup for one in played[: len(starts)]]
                draws = _draws_at_random(varied, setups[-1])
                found[name] = Variant(name, named(NO_HEDGE, unhedged), played, draws)
        except MistakeError as mistake:
            place = ".".join(map(str, mistake.place))
            raise InputError(
                f"{source.path}: in '{named(design.name, point)}': {place}: {mistake}"
            ) from None
    for path in sorted(unused):
        try:
            _put(_designed(scenario, designs[-1]), path, None)
        except MistakeError as mistake:
            raise InputError(f"--sweep {path}: {mistake}") from None
        raise InputError(f"--sweep {path}: no design has that hedge on. Choose another.")
    shared = benchmarks(setups)
    return [
        replace(one, scenarios=[_measured_against(shared, played) for played in one.scenarios])
        for one in found.values()
    ]


def _draws_at_random(scenario: Scenario, setup: Setup) -> bool:
    stages, strategies = setup.stages_played, {c.bidding.strategy for c in setup.conduct.values()}
    samples = stages.calls or stages.reserve_options or not strategies <= {"forecast", "none"}
    return samples or bool(setup.synthetic_series) or scenario.incidents.random_outages


def _measured_against(shared: Mapping[str, Benchmark], scenario: Scenario) -> Scenario:
    """So that every design's own report explains a capture price against the same benchmark."""
    if scenario.market.benchmark:
        return scenario
    participants = tuple(
        one.model_copy(update={"benchmark": one.benchmark or shared.get(one.name)})
        for one in scenario.participants
    )
    return scenario.model_copy(update={"participants": participants})


def _chosen(scenario: Scenario, wanted: Sequence[str], sweeping: bool) -> list[Design]:
    designs = list(scenario.designs or _each_kind(scenario))
    names = [design.name for design in designs]
    for name in names:
        if [NO_HEDGE, *names].count(name) > 1:
            raise InputError(f"{scenario.name}: two designs are called '{name}'. Rename one.")
    for name in wanted:
        if name not in names:
            raise InputError(f"--design {name}: no such design. {suggest(name, names)}")
    if not designs and not sweeping:
        raise InputError(f"{scenario.name} has no hedge to compare. Add 'hedges' or 'designs'.")
    return [design for design in designs if not wanted or design.name in wanted]


def _each_kind(scenario: Scenario) -> Iterator[Design]:
    kinds = [kind for kind in scenario.hedges.traded if getattr(scenario.stages, kind)]
    titles = {kind.stage: kind.label for kind in reversed(HEDGE_KINDS)}
    yield from (Design(name=titles[kind], only=(kind,)) for kind in kinds)
    if len(kinds) > 1:
        yield Design(name="All hedges")


def _designed(scenario: Scenario, design: Design) -> dict[str, Any]:
    changed = {"designs": (), "hedges": design.hedges or scenario.hedges}
    written: dict[str, Any] = _with_every_key(scenario.model_copy(update=changed))
    if design.only is not None:
        written["stages"] |= {stage: stage in design.only for stage in get_args(HedgeStage)}
    for path, value in design.set.items():
        _put(written, path, value)
    return written


def _with_every_key(value: object) -> Any:
    """As JSON. A model's own leaves out some keys at their defaults, which could not be swept."""
    match value:
        case Model():
            return {key: _with_every_key(getattr(value, key)) for key in type(value).model_fields}
        case dict():
            return {str(key): _with_every_key(one) for key, one in value.items()}
        case tuple() if value and isinstance(value[0], Model):
            return list(map(_with_every_key, value))
    return to_jsonable_python(value)


def _has(written: dict[str, Any], path: str) -> bool:
    kind = path.split(".")[1]
    try:
        _slot(written, path)
    except MistakeError:
        return False
    return bool(written["stages"].get("cfds" if kind == "forwards" else kind))


def _put(written: dict[str, Any], path: str, value: JsonValue) -> None:
    holder, key = _slot(written, path)
    holder[key] = value


def _slot(holder: Any, path: str, *above: str) -> tuple[Any, str | int]:
    """Names may hold full stops, so each step takes the longest that fits."""
    keys: dict[str, str | int] = {key: key for key in holder} if isinstance(holder, dict) else {}
    if isinstance(holder, list):
        keys = {str(at): at for at in range(len(holder))}
        keys = {
            x["name"]: at for at, x in enumerate(holder) if isinstance(x, dict) and "name" in x
        } | keys
    fitting = [name for name in keys if f"{path}.".startswith(f"{name}.")]
    if not fitting:
        step = path.partition(".")[0]
        raise MistakeError(f"there is no '{step}'. {suggest(step, keys)}", *above, step)
    name = max(fitting, key=len)
    if name == path:
        return holder, keys[name]
    rest = path[len(name) + 1 :]
    # A section that was left out, such as hedges.crr.peak, begins with this key.
    if holder[keys[name]] is None and "." not in rest:
        holder[keys[name]] = {}
    if isinstance(inner := holder[keys[name]], dict) and not inner and "." not in rest:
        return inner, rest
    return _slot(inner, rest, *above, name)

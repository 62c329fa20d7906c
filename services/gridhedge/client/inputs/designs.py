"""A scenario's designs, the changes that each makes to it, and the benchmarks that all share."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import JsonValue

from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.hedge_kinds import HEDGE_KINDS
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.hedges import Design, HedgeStage
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.errors import InputError

NO_HEDGE = "No hedge"


def chosen_designs(scenario: Scenario, wanted: Sequence[str], may_be_none: bool) -> list[Design]:
    designs = list(scenario.designs or _each_kind(scenario))
    names = [design.name for design in designs]
    for name in names:
        if [NO_HEDGE, *names].count(name) > 1:
            raise InputError(f"{scenario.name}: two designs are called '{name}'. Rename one.")
    for name in wanted:
        if name not in names:
            raise InputError(f"--design {name}: no such design. {suggest(name, names)}")
    if not designs and not may_be_none:
        raise InputError(f"{scenario.name} has no hedge to compare. Add 'hedges' or 'designs'.")
    return [design for design in designs if not wanted or design.name in wanted]


def _each_kind(scenario: Scenario) -> Iterator[Design]:
    kinds = [kind for kind in scenario.hedges.traded if getattr(scenario.stages, kind)]
    titles = {kind.stage: kind.label for kind in reversed(HEDGE_KINDS)}
    yield from (Design(name=titles[kind], only=(kind,)) for kind in kinds)
    if len(kinds) > 1:
        yield Design(name="All hedges")


def designed(scenario: Scenario, design: Design) -> dict[str, Any]:
    """The scenario under a design, as it would be written."""
    changed = {"designs": (), "valuation": None, "hedges": design.hedges or scenario.hedges}
    written = scenario.changed(**changed).model_dump(mode="json")
    if design.only is not None:
        written["stages"] |= {stage: stage in design.only for stage in get_args(HedgeStage)}
    for path, value in design.set.items():
        put_value(written, path, value)
    return written


def has_hedge_key(written: dict[str, Any], path: str) -> bool:
    kind = path.split(".")[1]
    try:
        _slot(written, path)
    except MistakeError:
        return False
    return bool(written["stages"].get("cfds" if kind == "forwards" else kind))


def put_value(written: dict[str, Any], path: str, value: JsonValue) -> None:
    """What the scenario imports, and does not list, is reached through the keys that change it."""
    try:
        holder, key = _slot(written, path)
    except MistakeError:
        if (slot := _imported_slot(written, path)) is None:
            raise
        holder, key = slot
    holder[key] = value


def _imported_slot(written: dict[str, Any], path: str) -> tuple[Any, str | int] | None:
    system = written.get("system")
    found = re.fullmatch(
        r"(fuels|units|loads|grid\.branches|grid\.dc_lines|system\.changes)\.(.+)\.(\w+)", path
    )
    if system and path.startswith("system.scale."):
        return system["scale"], path.removeprefix("system.scale.")
    if not (system and found):
        return None
    section, name, key = found.groups()
    return (written["fuels"] if section == "fuels" else system["changes"]).setdefault(name, {}), key


def _slot(holder: Any, path: str, *above: str) -> tuple[Any, str | int]:
    """Names may hold full stops, so each step takes the longest that fits."""
    keys: dict[str, str | int] = {key: key for key in holder} if isinstance(holder, dict) else {}
    if isinstance(holder, list):
        keys = {x["name"]: at for at, x in enumerate(holder) if isinstance(x, dict) and "name" in x}
        keys |= {str(at): at for at in range(len(holder))}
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


def benchmarks(setups: Sequence[Setup]) -> dict[str, Benchmark]:
    """For each participant: the first that is stated, or else its first contract's price."""
    found: dict[str, Benchmark] = {}
    for setup in setups:
        for name, conduct in setup.conduct.items():
            if stated := conduct.benchmark or setup.market.benchmark:
                found.setdefault(name, stated)
    for setup in setups:
        for name in dict.fromkeys(setup.owners[unit.name] for unit in setup.weather_units):
            for contract in plants_contracts(setup, name):
                for kind, place in contract.readings.values():
                    if kind == "day_ahead" or kind == "real_time":
                        found.setdefault(name, Benchmark(bus=place, market=kind))
    return found


def owns_only_plants(setup: Setup, owner: str) -> bool:
    """Whether all its hedges are its plants'. Another owner's may be for its loads or its fuel."""
    return all(setup.owners[one.name] != owner for one in (*setup.thermal_units, *setup.loads))


def plants_contracts(setup: Setup, owner: str) -> list[StatedContract]:
    """The stated contracts that hedge an owner's plants."""
    signed = [one for one in setup.stated_contracts if owner in (one.seller, one.buyer)]
    if owns_only_plants(setup, owner):
        return signed
    plants = {unit.name for unit in setup.weather_units if setup.owners[unit.name] == owner}
    return [one for one in signed if plants & {name for _, name in one.readings.values()}]

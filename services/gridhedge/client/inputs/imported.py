"""The system that a scenario imports, with the changes that it makes to that."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import JsonValue, ValidationError

from gridhedge.client.inputs.patterns import matches
from gridhedge.client.inputs.readers.pypsa import read_pypsa
from gridhedge.client.inputs.readers.rts_gmlc import installed_folder, read_rts_gmlc
from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.scaling import scaled
from gridhedge.client.inputs.source import MistakeError, as_mistake, with_paths
from gridhedge_contracts.scenario.assets import Asset, ThermalUnit, WeatherUnit
from gridhedge_contracts.scenario.grid import Link
from gridhedge_contracts.scenario.root import ImportedSystem
from gridhedge_shared.arrays import names
from gridhedge_shared.case_files.case import LOAD_SHAPE
from gridhedge_shared.case_files.matpower import read_matpower
from gridhedge_shared.case_files.pandapower_net import named_case, read_pandapower
from gridhedge_shared.case_files.pglib_uc import read_pglib_uc

Item = TypeVar("Item", bound=Asset | Link)

_READERS = {"matpower": read_matpower, "pandapower": read_pandapower, "pglib-uc": read_pglib_uc}


def imported_system(source: ImportedSystem | None) -> System:
    if source is None:
        return System()
    system = _without_units(_as_published(source), source)
    shape = source.load_series or LOAD_SHAPE
    loads = (x.changed(series=shape) if x.series == LOAD_SHAPE else x for x in system.loads)
    system = replace(system, loads=tuple(loads))
    for pattern, keys in source.changes.items():
        system = _changed(system, pattern, keys)
    for pattern, factor in source.scale.items():
        own = set(_matches(system, pattern, "unit or load", names(system.loads), "scale", pattern))
        units = tuple(scaled(x, factor) if x.name in own else x for x in system.units)
        sized = tuple(scaled(x, factor) if x.name in own else x for x in system.loads)
        system = replace(system, units=units, loads=sized)
    return system


def _as_published(source: ImportedSystem) -> System:
    if source.format == "rts-gmlc":
        return read_rts_gmlc(source.path or installed_folder(), source.leave_out)
    if source.format == "pypsa":
        assert source.path is not None
        return read_pypsa(source.path, source.leave_out)
    read = _READERS[source.format]
    return System(**vars(read(source.path) if source.path else named_case(source.case or "")))


def _matches(
    system: System, pattern: str, what: str, others: list[str], *place: str | int
) -> list[str]:
    known = [*names(system.units), *system.idle_units, *others]
    technologies = {**system.idle_technologies, **{x.name: x.technology for x in system.units}}
    return matches(pattern, known, what, "system", *place, labels=technologies)


def _without_units(system: System, source: ImportedSystem) -> System:
    by_pattern = (
        _matches(system, x, "unit", [], "leave_out", at) for at, x in enumerate(source.leave_out)
    )
    out = dict.fromkeys([*system.idle_units, *(name for own in by_pattern for name in own)])
    for name in system.minimum_mw.keys() - out.keys():
        remedy = "Leave it out, or set its minimum to 0."
        raise MistakeError(f"a run cannot curtail '{name}' only in part. {remedy}", "system")
    units = tuple(unit for unit in system.units if unit.name not in out)
    held = ((one, (x for x in one.units or () if x not in out)) for one in system.reserves)
    reserves = tuple(one.changed(units=tuple(own)) for one, own in held)
    return replace(system, units=units, reserves=reserves, idle_units=tuple(out))


def _changed(system: System, pattern: str, keys: Mapping[str, JsonValue]) -> System:
    """A load and a branch may share a name. The keys go to those that have them all."""
    grid, place = system.grid, ("changes", pattern)
    found = set(
        _matches(
            system, pattern, "unit, load or branch", names((*system.loads, *grid.links)), *place
        )
    )
    every = (*system.units, *system.loads, *grid.links)
    kinds = {type(x) for x in every if x.name in found}
    fitting = {kind for kind in kinds if keys.keys() <= kind.model_fields.keys()} or kinds

    def own(items: tuple[Item, ...]) -> tuple[Item, ...]:
        return tuple(
            _with_keys(x, keys, "system", *place) if x.name in found and type(x) in fitting else x
            for x in items
        )

    grid = grid.changed(branches=own(grid.branches), dc_lines=own(grid.dc_lines))
    units, notes = own(system.units), system.notes
    grown = (x for x, y in zip(units, system.units, strict=True) if x.max_mw > y.max_mw)
    if any(isinstance(x, WeatherUnit) for x in grown) and not keys.keys() & {"scale", "series"}:
        notes += (f"A higher max_mw leaves the series of '{pattern}' as it is. Use system.scale.",)
    return replace(system, units=units, loads=own(system.loads), grid=grid, notes=notes)


def _with_keys(item: Item, keys: Mapping[str, JsonValue], *place: str) -> Item:
    def refuse(path: Path) -> Path:
        remedy = "List it under 'series', and give {series: NAME} here."
        raise MistakeError(f"a change cannot name the file {path}. {remedy}", *place)

    written: dict[str, Any] = item.model_dump(mode="json", exclude_none=True)
    if isinstance(item, ThermalUnit) and isinstance(max_mw := keys.get("max_mw"), int | float):
        for key in (key for key in ("price", "heat_rate") if isinstance(written.get(key), list)):
            count = 1 + sum(step["up_to_mw"] < max_mw for step in written[key][:-1])
            written[key] = [
                *written[key][: count - 1],
                written[key][count - 1] | {"up_to_mw": max_mw},
            ]
    try:
        return with_paths(item.model_validate(written | dict(keys)), refuse)  # type: ignore[return-value]
    except ValidationError as error:
        mistake = as_mistake(error.errors()[0])
        raise MistakeError(f"for '{item.name}', {mistake}", *place, *mistake.place) from None

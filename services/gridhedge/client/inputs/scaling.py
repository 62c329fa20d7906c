"""A unit or a load at another size, with the same costs per MWh."""

from typing import Any, TypeVar

from gridhedge_contracts.base import Model
from gridhedge_contracts.scenario.assets import Asset, StorageUnit, ThermalUnit
from gridhedge_contracts.scenario.schedules import CalendarSchedule, ListedSchedule

A = TypeVar("A", bound=Asset)

_AMOUNTS = {"scale", "no_load_cost", "no_load_fuel", "start_cost", "start_fuel", "cost", "mw"}
_SIZE_ENDINGS = ("_mw", "_mwh", "_mvar", "_mw_per_hour")


def scaled(asset: A, factor: float) -> A:
    """A factor of 0 leaves one that can do nothing, so that its owner keeps its place."""
    changed: A = _sizes_times(asset, factor)
    if isinstance(asset, ThermalUnit):
        changed = changed.changed(quadratic_cost=factor and asset.quadratic_cost / factor)
        steps = {key: getattr(changed, key) for key in ("price", "heat_rate")}
        if not factor:
            return changed.changed(**{k: x[:1] for k, x in steps.items() if isinstance(x, tuple)})
    if isinstance(asset, StorageUnit) and not factor:
        return changed.changed(capacity_mwh=asset.capacity_mwh)
    return changed


def _sizes_times(model: Any, factor: float) -> Any:
    changes: dict[str, Any] = {}
    for key, value in model:
        is_size = key in _AMOUNTS or (key.endswith(_SIZE_ENDINGS) and key != "mvar_per_mw")
        if isinstance(value, tuple):
            changes[key] = tuple(_sizes_times(step, factor) for step in value)
        elif isinstance(value, CalendarSchedule | ListedSchedule) and is_size:
            tables = {k: _times(x, factor) for k, x in value if k.startswith(("by_", "values"))}
            changes[key] = value.changed(**tables)
        elif isinstance(value, Model) and (is_size or key == "initial"):
            changes[key] = _sizes_times(value, factor)
        elif isinstance(value, float | int) and (is_size or key == "fuel"):
            changes[key] = value * factor
    return model.changed(**changes)


def _times(values: Any, factor: float) -> Any:
    if isinstance(values, dict):
        return {year: value * factor for year, value in values.items()}
    if isinstance(values, tuple):
        return tuple(_times(value, factor) for value in values)
    return values and values * factor

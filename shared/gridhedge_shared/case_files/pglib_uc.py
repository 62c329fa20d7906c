"""Unit-commitment instances in the JSON format of the IEEE PES Power Grid Lib."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import ConfigDict, Field, NonNegativeFloat, PositiveInt, ValidationError

from gridhedge_contracts.base import Model, Profile
from gridhedge_contracts.scenario import assets
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.case_files.case import PublishedCase, element, read_json_text
from gridhedge_shared.case_files.cost_curves import piecewise_cost
from gridhedge_shared.errors import InputError

BUS = "system"

_Hourly = tuple[NonNegativeFloat, ...]


class _Strict(Model):
    model_config = ConfigDict(extra="forbid")


class _Start(_Strict):
    lag: float
    cost: float


class _Point(_Strict):
    mw: float
    cost: float


class _Thermal(_Strict):
    """A field that a thermal unit takes as it is has that unit's name for it."""

    name: str = ""
    must_run: bool
    min_mw: float = Field(alias="power_output_minimum")
    max_mw: float = Field(alias="power_output_maximum")
    ramp_mw_per_hour: float = Field(alias="ramp_up_limit")
    ramp_down_mw_per_hour: float = Field(alias="ramp_down_limit")
    start_limit_mw: float = Field(alias="ramp_startup_limit")
    stop_limit_mw: float = Field(alias="ramp_shutdown_limit")
    min_up_hours: float = Field(alias="time_up_minimum")
    min_down_hours: float = Field(alias="time_down_minimum")
    power_output_t0: float
    unit_on_t0: bool
    time_up_t0: float
    time_down_t0: float
    startup: tuple[_Start, ...]
    piecewise_production: Annotated[tuple[_Point, ...], Field(min_length=1)]


class _Renewable(_Strict):
    name: str = ""
    power_output_minimum: _Hourly
    power_output_maximum: _Hourly


class _Instance(_Strict):
    time_periods: PositiveInt
    demand: _Hourly
    reserves: _Hourly = ()
    thermal_generators: Mapping[str, _Thermal]
    renewable_generators: Mapping[str, _Renewable] = {}


def read_pglib_uc(path: Path) -> PublishedCase:
    instance = _parse(path)
    series: dict[str, Profile] = {"demand": instance.demand}
    series["reserves"] = instance.reserves or (0.0,) * instance.time_periods
    units: list[assets.Unit] = []
    minimum_mw = {}
    for name, thermal in instance.thermal_generators.items():
        with element(f"{path}: {name}"):
            units.append(_thermal_unit(name, thermal))
    for name, renewable in instance.renewable_generators.items():
        least_mw, most_mw = renewable.power_output_minimum, renewable.power_output_maximum
        with element(f"{path}: {name}"):
            if name in instance.thermal_generators:
                raise ValueError("a thermal unit has the same name. Rename one.")
            if len(least_mw) != len(most_mw) or any(map(float.__gt__, least_mw, most_mw)):
                raise ValueError("give a minimum, no higher than the maximum, for each period.")
            model = assets.FixedUnit if least_mw == most_mw else assets.RenewableUnit
            units.append(model(name=name, bus=BUS, max_mw=max(most_mw), series=f"{name} maximum"))
        series[f"{name} maximum"] = most_mw
        if any(least_mw) and least_mw != most_mw:
            minimum_mw[name] = least_mw
    for name, values in series.items():
        if len(values) != instance.time_periods:
            remedy = f"Give one for each of the {instance.time_periods} time_periods."
            raise InputError(f"{path}: {name} has {len(values)} values. {remedy}")
    holders = tuple(instance.thermal_generators)
    return PublishedCase(
        grid=Grid(buses=(BUS,)),
        units=tuple(units),
        loads=(assets.Load(name="demand", bus=BUS, series="demand"),),
        reserves=(ReserveProduct(name="spinning", series="reserves", units=holders),),
        hourly_series=series,
        minimum_mw=minimum_mw,
    )


def _parse(path: Path) -> _Instance:
    try:
        return _Instance.model_validate_json(read_json_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"{step}: " for step in first["loc"])
        if first["type"] == "extra_forbidden":
            first["msg"] = "this is not supported. Remove it"
        raise InputError(f"{path}: {place}{first['msg']}.") from None


def _thermal_unit(name: str, unit: _Thermal) -> assets.ThermalUnit:
    on, points = unit.unit_on_t0, [(point.mw, point.cost) for point in unit.piecewise_production]
    starts = tuple(assets.StartCost(after_hours_off=x.lag, cost=x.cost) for x in unit.startup)
    hours = unit.time_up_t0 if on else unit.time_down_t0
    initial = assets.UnitState(on=on, hours=hours, mw=unit.power_output_t0 if on else 0)
    fields = unit.model_dump(include=set(assets.ThermalUnit.model_fields) - {"name"})
    fields |= piecewise_cost(points, unit.max_mw)
    return assets.ThermalUnit(name=name, bus=BUS, start_cost=starts, initial=initial, **fields)

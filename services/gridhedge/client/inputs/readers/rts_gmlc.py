"""Folders in the layout of NREL's RTS-GMLC test system."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from importlib import resources
from itertools import count
from pathlib import Path
from typing import Any

from gridhedge.client.inputs.readers.rows import Row, read_rows
from gridhedge.client.inputs.readers.rts_gmlc_series import SeriesFiles, area_series
from gridhedge.client.inputs.readers.traces import System
from gridhedge_contracts.scenario import assets
from gridhedge_contracts.scenario.fuels import Fuel, HeatStep, StartFuel
from gridhedge_contracts.scenario.grid import Branch, DcLine, Grid, Shunt
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.case_files.case import element
from gridhedge_shared.case_files.cost_curves import piecewise_cost

CREDIT = (
    "RTS-GMLC is data of the U.S. Department of Energy, the National Renewable Energy Laboratory "
    "and the Alliance for Sustainable Energy."
)

_THERMAL_TYPES = {"CT", "CC", "STEAM", "NUCLEAR"}
_SOLAR_TYPES = {"PV": "solar", "RTPV": "rooftop solar", "CSP": "solar thermal"}
_WEATHER_TYPES = {"WIND": "wind", "HYDRO": "hydro", "ROR": "hydro"} | _SOLAR_TYPES
_ENDS = ["UID", "From Bus", "To Bus"]
_TONNES_PER_POUND = 0.00045359237
_NEVER = 9999
"""The files' stand-in for a time or a heat that does not apply."""


def installed_folder() -> Path:
    return Path(str(resources.files("dispatches_data.packages.rts_gmlc")))


def read_rts_gmlc(folder: Path, leave_out: Collection[str] = ()) -> System:
    """Units in `leave_out` are not read, and so may be of any type."""
    source = folder if (folder / "gen.csv").exists() else folder / "SourceData"
    stores = _optional(source / "storage.csv", ["GEN UID", "Storage", "Max Volume GWh"])
    files = SeriesFiles(source, {row.text("Storage"): row.text("GEN UID") for row in stores})
    buses = read_rows(source / "bus.csv", ["Bus ID", "MW Load", "Area"])
    every_unit = read_rows(source / "gen.csv", ["GEN UID", "Bus ID", "Unit Type", "PMax MW"])
    unit_rows = [row for row in every_unit if row.text("GEN UID") not in leave_out]
    fuels: dict[str, Fuel] = {}
    units = tuple(_unit(row, files, stores, fuels) for row in unit_rows)
    return System(
        grid=_grid(source, buses),
        units=units,
        loads=tuple(_loads(buses)),
        reserves=tuple(_reserves(source, buses, unit_rows, files)),
        dated_series=files.series,
        idle_units=tuple(name for row in every_unit if (name := row.text("GEN UID")) in leave_out),
        credit=CREDIT,
        fuels=fuels,
    )


def _optional(path: Path, columns: list[str]) -> list[Row]:
    return read_rows(path, columns) if path.exists() else []


def _reading(row: Row, name_column: str) -> AbstractContextManager[None]:
    return element(f"{row.place}:{row.line}: {row.text(name_column)}")


def _grid(source: Path, buses: list[Row]) -> Grid:
    def ends(row: Row) -> dict[str, Any]:
        return dict(zip(("name", "from_bus", "to_bus"), map(row.text, _ENDS), strict=True))

    branches, dc_lines = [], []
    for row in read_rows(source / "branch.csv", [*_ENDS, "X", "Cont Rating"]):
        with _reading(row, "UID"):
            branch = Branch(
                **ends(row),
                reactance_pu=row.number("X"),
                resistance_pu=row.optional_number("R") or 0,
                charging_pu=row.optional_number("B") or 0,
                tap_ratio=row.optional_number("Tr Ratio") or 1,
                limit_mw=row.number("Cont Rating") or None,
                emergency_limit_mw=row.optional_number("STE Rating") or None,
            )
        branches.append(branch)
    for row in _optional(source / "dc_branch.csv", [*_ENDS, "MW Load"]):
        with _reading(row, "UID"):
            dc_lines.append(DcLine(**ends(row), limit_mw=row.number("MW Load")))
    names, shunts = list[str](), []
    for row in buses:
        with _reading(row, "Bus ID"):
            names += Grid(buses=(row.text("Bus ID"),)).buses
            if mvar := row.optional_number("MVAR Shunt B"):
                shunts.append(Shunt(bus=names[-1], mvar=mvar))
    return Grid(
        buses=tuple(names), branches=tuple(branches), dc_lines=tuple(dc_lines), shunts=tuple(shunts)
    )


def _loads(buses: list[Row]) -> Iterator[assets.Load]:
    """An area's series is split among its buses by their nominal load."""
    area_mw: dict[str, float] = defaultdict(float)
    for row in buses:
        if row.optional_number("MW Shunt G"):
            raise row.error("MW Shunt G", "this is not supported here. Add it to the load.")
        area_mw[row.text("Area")] += row.number("MW Load")
    for row in (row for row in buses if row.number("MW Load")):
        mw, bus, area = row.number("MW Load"), row.text("Bus ID"), row.text("Area")
        with _reading(row, "Bus ID"):
            yield assets.Load(
                name=f"load_{bus}",
                bus=bus,
                series=area_series(area),
                scale=mw / area_mw[area],
                mvar_per_mw=(row.optional_number("MVAR Load") or 0) / mw,
            )


def _unit(row: Row, files: SeriesFiles, stores: list[Row], fuels: dict[str, Fuel]) -> assets.Unit:
    name, unit_type = row.text("GEN UID"), row.text("Unit Type").upper()
    shared: dict[str, Any] = {
        "name": name,
        "bus": row.text("Bus ID"),
        "max_mw": row.number("PMax MW"),
        "voltage_pu": row.optional_number("V Setpoint p.u.") or None,
        "forced_outage_rate": row.optional_number("FOR") or 0,
        "repair_hours": row.optional_number("MTTR Hr") or 24,
    }
    with _reading(row, "GEN UID"):
        if unit_type in _THERMAL_TYPES:
            return _thermal_unit(row, shared | _fuel_keys(row, fuels))
        if unit_type == "SYNC_COND":
            return assets.ThermalUnit(**shared, technology="condenser", price=0, must_run=True)
        if unit_type in _WEATHER_TYPES:
            technology = _WEATHER_TYPES[unit_type]
            shared["voltage_pu"] = shared["voltage_pu"] if technology == "hydro" else None
            model = assets.FixedUnit if name in files.fixed_units else assets.RenewableUnit
            return model(**shared, technology=technology, series=name)
        if unit_type == "STORAGE":
            head = next((store for store in stores if store.text("GEN UID") == name), None)
            if head is None:
                raise ValueError("it has no row in storage.csv. Add one.")
            return assets.StorageUnit(
                **shared | {"voltage_pu": None},
                capacity_mwh=1000 * head.number("Max Volume GWh"),
                initial_mwh=1000 * (head.optional_number("Initial Volume GWh") or 0),
                efficiency=row.number("Storage Roundtrip Efficiency") / 100,
            )
    remedy = f"List '{name}' under system.leave_out to go without it."
    raise row.error("Unit Type", f"{unit_type} units are not supported. {remedy}")


def _fuel_keys(row: Row, fuels: dict[str, Fuel]) -> dict[str, Any]:
    """Its fuel is in MMBtu, and joins `fuels`. One name at a second price is another fuel."""
    label, price = row.text("Fuel").lower(), row.number("Fuel Price $/MMBTU")
    label = {"ng": "gas"}.get(label, label)
    co2_t = round((row.optional_number("Emissions CO2 Lbs/MMBTU") or 0) * _TONNES_PER_POUND, 9)
    numbered = (f"{label}_{number}" if number > 1 else label for number in count(1))
    own = Fuel(price=price, co2_t=co2_t)
    name = next(name for name in numbered if fuels.setdefault(name, own).price == price)
    return {"technology": label, "fuel": name, "co2_t": None if fuels[name] == own else co2_t}


def _thermal_unit(row: Row, shared: dict[str, Any]) -> assets.ThermalUnit:
    max_mw, min_mw = row.number("PMax MW"), row.number("PMin MW")
    points = [(min_mw, min_mw * row.number("HR_avg_0") / 1000)]
    while (share := row.optional_number(f"Output_pct_{len(points)}")) is not None:
        mw, (last_mw, last_heat) = round(share * max_mw, 4), points[-1]
        points.append(
            (mw, last_heat + (mw - last_mw) * row.number(f"HR_incr_{len(points)}") / 1000)
        )
    if len(points) == 1:
        points.append((max_mw, max_mw * row.number("HR_avg_0") / 1000))
    heat = piecewise_cost(points, max_mw)
    steps = heat["price"] or [assets.Step(up_to_mw=max_mw, price=0)]
    events = "Start", "Shutdown"
    return assets.ThermalUnit(
        **shared,
        min_mw=min_mw,
        price=row.optional_number("VOM") or 0,
        heat_rate=[HeatStep(up_to_mw=step.up_to_mw, heat_rate=step.price) for step in steps],
        no_load_fuel=heat["no_load_cost"],
        start_fuel=_start_fuel(row),
        start_cost=sum(row.optional_number(f"Non Fuel {event} Cost $") or 0 for event in events),
        ramp_mw_per_hour=60 * row.number("Ramp Rate MW/Min") or None,
        min_up_hours=row.number("Min Up Time Hr"),
        min_down_hours=row.number("Min Down Time Hr"),
        must_run=shared["technology"] == "nuclear",
        fast_start=row.text("Unit Type").upper() == "CT",
    )


def _start_fuel(row: Row) -> tuple[StartFuel, ...]:
    by_hours_off = {}
    for warmth in ("Hot", "Warm", "Cold"):
        hours = row.number(f"Start Time {warmth} Hr")
        if hours != _NEVER or warmth == "Cold":
            by_hours_off[0 if hours == _NEVER else hours] = row.number(f"Start Heat {warmth} MBTU")
    heats = sorted(by_hours_off.items())
    return tuple(StartFuel(after_hours_off=hours, fuel=heat) for hours, heat in heats)


def _reserves(
    source: Path, buses: list[Row], units: list[Row], files: SeriesFiles
) -> Iterator[ReserveProduct]:
    area = {row.text("Bus ID"): row.text("Area") for row in buses}
    lists = ["Eligible Regions", "Eligible Device SubCategories"]
    columns = ["Reserve Product", "Timeframe (sec)", "Requirement (MW)", *lists, "Direction"]
    for row in _optional(source / "reserves.csv", columns):
        name = row.text("Reserve Product")
        areas, kinds = ([*map(str.strip, row.text(x).strip("()").split(","))] for x in lists)
        local = [unit for unit in units if area.get(unit.text("Bus ID")) in areas]
        has_series = (name, "DAY_AHEAD") in files.pointers
        fields = {
            "name": name,
            "direction": row.text("Direction").lower(),
            "minutes": row.number("Timeframe (sec)") / 60,
            "spinning": True,
            "mw": 0 if has_series else row.number("Requirement (MW)"),
            "series": name if has_series else None,
            "real_time": (name, "REAL_TIME") in files.pointers or not has_series,
            "units": [unit.text("GEN UID") for unit in local if unit.text("Category") in kinds],
        }
        with _reading(row, "Reserve Product"):
            yield ReserveProduct.model_validate(fields)

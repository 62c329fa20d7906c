"""Folders in the layout of NREL's RTS-GMLC test system."""

from collections.abc import Collection
from importlib import resources
from pathlib import Path

from pydantic import ValidationError

from gridhedge_contracts.assets import (
    FixedUnit,
    Load,
    RenewableUnit,
    StartCost,
    Step,
    ThermalUnit,
    Unit,
)
from gridhedge_contracts.base import suggest
from gridhedge_contracts.grid import Branch, DcLine, Grid
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.rts_gmlc_series import SeriesFiles
from gridhedge_shared.readers.system import System
from gridhedge_shared.readers.table import Row, read_rows

CREDIT = (
    "RTS-GMLC is data of the U.S. Department of Energy, the National Renewable Energy Laboratory "
    "and the Alliance for Sustainable Energy."
)

_THERMAL_TYPES = {"CT", "CC", "STEAM", "NUCLEAR"}
_WEATHER_TYPES = {
    "WIND": "wind",
    "PV": "solar",
    "RTPV": "rooftop solar",
    "HYDRO": "hydro",
    "ROR": "hydro",
}
_NEVER = 9999
"""The files' stand-in for a time or a heat that does not apply."""


def installed_folder() -> Path:
    return Path(str(resources.files("dispatches_data.packages.rts_gmlc")))


def read_rts_gmlc(folder: Path, leave_out: Collection[str] = ()) -> System:
    source = folder if (folder / "gen.csv").exists() else folder / "SourceData"
    files = SeriesFiles(source)
    buses = list(read_rows(source / "bus.csv", ["Bus ID", "MW Load", "Area"]))
    unit_rows = list(read_rows(source / "gen.csv", ["GEN UID", "Bus ID", "Unit Type", "PMax MW"]))
    known = [row.text("GEN UID") for row in unit_rows]
    for name in leave_out:
        if name not in known:
            raise InputError(
                f"{source / 'gen.csv'}: no unit '{name}' to leave out. {suggest(name, known)}"
            )
    # Synchronous condensers have no real power, so a DC model has no place for them.
    units = tuple(
        _unit(row, files)
        for row in unit_rows
        if row.text("GEN UID") not in leave_out and row.number("PMax MW") > 0
    )
    return System(_grid(source, buses), units, _loads(buses), files.series(), CREDIT)


def _grid(source: Path, buses: list[Row]) -> Grid:
    ends = ["UID", "From Bus", "To Bus"]
    branches = [
        Branch(
            name=row.text("UID"),
            from_bus=row.text("From Bus"),
            to_bus=row.text("To Bus"),
            reactance_pu=row.number("X") * (row.optional_number("Tr Ratio") or 1),
            limit_mw=row.number("Cont Rating") or None,
        )
        for row in read_rows(source / "branch.csv", [*ends, "X", "Cont Rating"])
    ]
    dc_file = source / "dc_branch.csv"
    dc_lines = [
        DcLine(
            name=row.text("UID"),
            from_bus=row.text("From Bus"),
            to_bus=row.text("To Bus"),
            limit_mw=row.number("MW Load"),
        )
        for row in (read_rows(dc_file, [*ends, "MW Load"]) if dc_file.exists() else ())
    ]
    names = tuple(row.text("Bus ID") for row in buses)
    return Grid(buses=names, branches=tuple(branches), dc_lines=tuple(dc_lines))


def _loads(buses: list[Row]) -> tuple[Load, ...]:
    """An area's series is split among its buses by their nominal load."""
    area_mw: dict[str, float] = {}
    for row in buses:
        area_mw[row.text("Area")] = area_mw.get(row.text("Area"), 0) + row.number("MW Load")
    return tuple(
        Load(
            name=f"load_{row.text('Bus ID')}",
            bus=row.text("Bus ID"),
            series=SeriesFiles.area_series(row.text("Area")),
            scale=row.number("MW Load") / area_mw[row.text("Area")],
        )
        for row in buses
        if row.number("MW Load") > 0
    )


def _unit(row: Row, files: SeriesFiles) -> Unit:
    name, unit_type = row.text("GEN UID"), row.text("Unit Type").upper()
    try:
        if unit_type in _THERMAL_TYPES:
            return _thermal_unit(row)
        if unit_type in _WEATHER_TYPES:
            model = FixedUnit if files.fixes_minimum(name) else RenewableUnit
            return model(
                name=name,
                bus=row.text("Bus ID"),
                technology=_WEATHER_TYPES[unit_type],
                max_mw=row.number("PMax MW"),
                series=name,
            )
    except ValidationError as error:
        raise InputError(f"{row.path}:{row.line}: {name}: {error.errors()[0]['msg']}") from None
    remedy = f"List '{name}' under system.leave_out to go without it."
    raise row.error("Unit Type", f"{unit_type} units are not modelled. {remedy}")


def _thermal_unit(row: Row) -> ThermalUnit:
    max_mw, min_mw = row.number("PMax MW"), row.number("PMin MW")
    fuel_price, other_cost = row.number("Fuel Price $/MMBTU"), row.optional_number("VOM") or 0

    def price(heat_rate_btu_per_kwh: float) -> float:
        return heat_rate_btu_per_kwh / 1000 * fuel_price + other_cost

    steps: list[Step] = []
    while (share := row.optional_number(f"Output_pct_{len(steps) + 1}")) is not None:
        heat_rate = row.number(f"HR_incr_{len(steps) + 1}")
        steps.append(Step(up_to_mw=round(share * max_mw, 4), price=price(heat_rate)))
    steps = steps or [Step(up_to_mw=max_mw, price=price(row.number("HR_avg_0")))]
    fuel = row.text("Fuel").lower()
    return ThermalUnit(
        name=row.text("GEN UID"),
        bus=row.text("Bus ID"),
        technology={"ng": "gas"}.get(fuel, fuel),
        max_mw=max_mw,
        min_mw=min_mw,
        price=tuple(steps),
        no_load_cost=min_mw * (price(row.number("HR_avg_0")) - steps[0].price),
        start_cost=_start_costs(row, fuel_price),
        ramp_mw_per_hour=60 * row.number("Ramp Rate MW/Min") or None,
        min_up_hours=row.number("Min Up Time Hr"),
        min_down_hours=row.number("Min Down Time Hr"),
        must_run=fuel == "nuclear",
    )


def _start_costs(row: Row, fuel_price: float) -> tuple[StartCost, ...]:
    other_cost = row.optional_number("Non Fuel Start Cost $") or 0
    by_hours_off = {}
    for warmth in ("Hot", "Warm", "Cold"):
        hours = row.number(f"Start Time {warmth} Hr")
        if hours != _NEVER or warmth == "Cold":
            heat = row.number(f"Start Heat {warmth} MBTU")
            by_hours_off[0 if hours == _NEVER else hours] = heat * fuel_price + other_cost
    return tuple(
        StartCost(after_hours_off=hours, cost=cost) for hours, cost in sorted(by_hours_off.items())
    )

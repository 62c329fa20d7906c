"""Every name in a scenario is defined once, and everything that it names exists."""

from collections.abc import Collection, Iterable
from itertools import product

from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Named, names


def check_names(scenario: Scenario, system: System) -> None:
    known = _defined_names(scenario, system)

    def require(name: str | None, what: str, *place: str | int) -> None:
        if name is not None and name not in known[what]:
            raise MistakeError(f"unknown {what} '{name}'. {suggest(name, known[what])}", *place)

    grid, hedges, incidents = scenario.grid, scenario.hedges, scenario.incidents
    ends = {"from_bus": "bus", "to_bus": "bus"}
    parties = {"buyer": "participant", "seller": "participant"}
    references: list[tuple[Place, Iterable[object], dict[str, str]]] = [
        (("grid", "branches"), grid.branches, ends),
        (("grid", "dc_lines"), grid.dc_lines, ends),
        (("grid", "shunts"), grid.shunts, {"bus": "bus"}),
        (("units",), scenario.units, {"bus": "bus", "series": "series", "fuel": "fuel"}),
        (("grid", "coordinates"), grid.coordinates, {"name": "bus"}),
        (("loads",), scenario.loads, {"bus": "bus", "series": "series"}),
        (("reserves",), scenario.reserves, {"series": "series"}),
        (("market", "benchmark"), [scenario.market.benchmark], {"bus": "bus or zone"}),
        (("hedges", "forwards"), [hedges.forwards], {"bus": "bus or zone"}),
        (("hedges", "reserve_options", "bilateral"), hedges.reserve_options.bilateral, parties),
        (("incidents", "derates"), incidents.derates, {"branch": "branch"}),
        (("incidents", "outages"), incidents.outages, {"unit": "generating unit"}),
        (("incidents", "strays"), incidents.strays, {"unit": "thermal unit"}),
        (("outside",), [scenario.outside], {"participant": "participant"}),
        (("system",), [scenario.system], {"load_series": "series"}),
        (("system",), system.grid.links, ends),
        (("system",), system.units, {"bus": "bus", "series": "series", "fuel": "fuel"}),
        (("system",), system.loads, {"bus": "bus", "series": "series"}),
    ]
    for place, items, fields in references:
        for at, item in enumerate(items):
            for field, what in fields.items():
                require(getattr(item, field, None), what, *place, at, field)
    for at, participant in enumerate(scenario.participants):
        for key in ("benchmark", "virtual"):
            bus = getattr(getattr(participant, key), "bus", None)
            require(bus, "bus or zone", "participants", at, key, "bus")
    for where, contract in hedges.stated_by_place.items():
        named = {key: (what, getattr(contract, key)) for key, what in parties.items()}
        named |= {key: (_what_it_names(one), one.name) for key, one in contract.readings.items()}
        for key, (what, name) in named.items():
            require(name, what, "hedges", *where, *place_of(key))
    traded = product(("forwards", "calls", "reserve_options"), ("buyers", "sellers"))
    for market, side in (*traded, ("crr", "bidders")):
        for at, name in enumerate(getattr(getattr(hedges, market), side)):
            require(name, "participant", "hedges", market, side, at)


def place_of(key: str) -> Place:
    """Where one of a contract's `readings` is written, such as units.0."""
    return tuple(int(step) if step.isdecimal() else step for step in key.split("."))


def _what_it_names(reading: Reading) -> str:
    if reading.kind == "earned":
        return "unit or portfolio"
    if reading.is_price:
        return "bus or zone"
    return "generating unit or site" if reading.is_output else "series"


def _defined_names(scenario: Scenario, system: System) -> dict[str, Collection[str]]:
    grid, units = scenario.grid, system.units + scenario.units
    stated = scenario.hedges.stated_by_place
    _unique((), [(one.name, ("hedges", *where, "name")) for where, one in stated.items()])
    _unique((), _placed(scenario.portfolios, "portfolios"))
    _unique((), _placed(scenario.reserves, "reserves"))
    assets = _placed(scenario.units, "units") + _placed(scenario.loads, "loads")
    _unique(names(system.units) + names(system.loads), assets)
    for name, place in _placed(scenario.participants, "participants"):
        if name.startswith(OPERATOR_PREFIX):
            message = f"names that begin '{OPERATOR_PREFIX}' are the operator's. Choose another."
            raise MistakeError(message, *place)
    own_buses = [(bus, ("grid", "buses", at)) for at, bus in enumerate(grid.buses)]
    buses = _unique(system.grid.buses, own_buses)
    links = _placed(grid.branches, "grid", "branches") + _placed(grid.dc_lines, "grid", "dc_lines")
    series: list[tuple[str, Place]] = [(name, ("series", name)) for name in scenario.series]
    stores = {unit.name for unit in units if unit.kind == "storage"}
    generating = [unit.name for unit in units if unit.kind != "storage"]
    sites = [one.name for one in scenario.portfolios if stores & set(one.units)]
    return {
        "bus": buses,
        "bus or zone": _unique(buses, _placed(scenario.zones, "zones")),
        "branch": _unique(names(system.grid.links), links),
        "series": _unique([*system.dated_series, *system.hourly_series], series),
        "fuel": {**system.fuels, **scenario.fuels},
        "participant": _unique((), _placed(scenario.participants, "participants")),
        "generating unit": generating,
        "unit or portfolio": [*names(units), *names(scenario.portfolios)],
        "generating unit or site": [*generating, *sites],
        "thermal unit": [unit.name for unit in units if unit.kind == "thermal"],
    }


def _placed(items: Iterable[Named], *place: str) -> list[tuple[str, Place]]:
    return [(item.name, (*place, at, "name")) for at, item in enumerate(items)]


def _unique(imported: Iterable[str], written: Iterable[tuple[str, Place]]) -> dict[str, None]:
    seen: dict[str, None] = {}
    for name, place in [*((name, ("system",)) for name in imported), *written]:
        if name in seen:
            raise MistakeError(f"the name '{name}' is already taken. Choose another.", *place)
        seen[name] = None
    return seen

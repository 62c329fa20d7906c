"""What a market's zones must hold, where they set its prices."""

from collections import defaultdict
from collections.abc import Iterable

from gridhedge.client.inputs.readers.rows import listed
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.grid import Zone
from gridhedge_shared.arrays import names
from gridhedge_shared.designs import design_of


def check_zones(setup: Setup) -> None:
    market = setup.market
    if market.losses and not any(branch.resistance_pu > 0 for branch in setup.grid.branches):
        remedy = "Give the branches a resistance_pu, or remove it."
        raise MistakeError(f"no branch has any resistance. {remedy}", "market", "losses")
    if market.bidding_zones:
        _check_bidding_zones(setup)
    _check_transfers(setup)
    if market.bidding_zones:
        _check_prices(setup)
    elif market.load_pricing == "zone":
        buses = dict.fromkeys(load.bus for load in setup.loads)
        zones = [zone for zone in setup.zones if zone.weights == "load"]
        _check_each_once(buses, zones, "zone with weights: load", "load_pricing")


def _check_bidding_zones(setup: Setup) -> None:
    stated, known = setup.market.bidding_zones, names(setup.zones)
    for at, name in enumerate(stated):
        if name not in known:
            remedy = suggest(name, known) if known else "List it under 'zones', with its buses."
            raise MistakeError(f"unknown zone '{name}'. {remedy}", "market", "bidding_zones", at)
        if name in stated[:at]:
            raise MistakeError(
                f"'{name}' is listed twice. Remove one.", "market", "bidding_zones", at
            )
    _check_each_once(setup.grid.buses, setup.bidding_zones, "bidding zone", "bidding_zones")


def _check_each_once(buses: Iterable[str], zones: Iterable[Zone], what: str, key: str) -> None:
    holders = defaultdict[str, list[str]](list)
    for zone in zones:
        for bus in zone.buses:
            holders[bus].append(zone.name)
    if missed := [bus for bus in buses if not holders[bus]]:
        problem = f"no {what} holds these buses: {listed(missed)}. Add each to one."
        raise MistakeError(problem, "market", key)
    if shared := [bus for bus in buses if holders[bus][1:]]:
        both = " and ".join(f"'{name}'" for name in holders[shared[0]])
        problem = f"{both} both hold bus '{shared[0]}'. Keep each of these in one {what}"
        raise MistakeError(f"{problem}: {listed(shared)}.", "market", key)


def _check_transfers(setup: Setup) -> None:
    """A limit between zones that are not in force is passed over, so that designs can share one."""
    zones, seen = names(setup.zones), set[tuple[str, str]]()
    for at, limit in enumerate(setup.market.transfer_limits):
        place = "market", "transfer_limits", at
        for key in ("from_zone", "to_zone"):
            if (name := getattr(limit, key)) not in zones:
                raise MistakeError(f"unknown zone '{name}'. {suggest(name, zones)}", *place, key)
        if (pair := (limit.from_zone, limit.to_zone)) in seen:
            raise MistakeError("this transfer already has a limit. Remove one.", *place)
        seen.add(pair)
        if len(used := set(pair) & set(setup.market.bidding_zones)) == 1:
            problem = f"only '{used.pop()}' is a bidding zone"
            raise MistakeError(f"{problem}. Name two of market.bidding_zones.", *place)


def _check_prices(setup: Setup) -> None:
    network = design_of(setup).network
    active = set(network.island[network.locate(x.bus for x in (*setup.units, *setup.loads))])
    ends = (bus for line in network.grid.dc_lines for bus in (line.from_bus, line.to_bus))
    for at in set(range(network.island_count)) - active - set(network.island[network.locate(ends)]):
        problem = "it has no unit, load or transfer, and so no price. Join it to another."
        raise MistakeError(problem, "market", "bidding_zones", at)


def zone_notes(setup: Setup) -> tuple[str, ...]:
    market = setup.market
    if market.bidding_zones or not (market.transfer_limits or market.redispatch == "offer"):
        return ()
    return ("With no bidding_zones, prices are nodal, and nothing is transferred or redispatched.",)

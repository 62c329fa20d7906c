"""The assets and readings that a valuation needs."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Asset, StorageUnit, WeatherUnit
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import names
from gridhedge_shared.operation.sites import Site

_NO_LIMIT_MW = 1e9
"""A path's output is history's times a draw, and is not cut at the plant's capacity again."""


class Scope(NamedTuple):
    setup: Setup
    """The setup, with only the plants, stores and loads that bear on the participant's revenue."""
    owned: list[str]
    plants: list[str]
    """The participant's plants, and any other that a contract refers to."""
    benchmark: Reading
    quoted: list[Reading]
    """The price that each curve is for, if it bears on the revenue."""
    readings: list[Reading]

    @property
    def sites(self) -> list[Site]:
        return [Site(self.setup, store) for store in self.setup.stores]


def scope_of(setup: Setup, terms: ValuationTerms, stated: Sequence[StatedContract]) -> Scope:
    """`stated` may hold contracts between others, which matter if they are on one of its plants."""
    owner, valued = setup.owners, (*setup.weather_units, *setup.stores, *setup.loads)
    contracts = [one for one in stated if terms.participant in (one.seller, one.buyer)]
    read = [reading for contract in contracts for reading in contract.readings.values()]
    referred = {unit for x in read if x.names_units for unit in setup.units_in(x.name)}
    # A store and the plants that share its connection each change what the others deliver.
    pools = (Site(setup, store).units for store in setup.stores)
    referred |= {unit for units in pools if referred & set(units) for unit in units}
    assets = [x for x in valued if owner[x.name] == terms.participant or x.name in referred]
    plants = [x.name for x in assets if isinstance(x, WeatherUnit)]
    benchmark = _benchmark(terms, setup, read, assets)
    # The system's direction counts everybody's deviations, and a plant answers its owner's.
    if setup.market.imbalance.rule == "dual":
        assets = list(valued)
    elif setup.impact_per_mw or setup.portfolios:
        assets = [x for x in valued if owner[x.name] in {owner[y.name] for y in assets}]
    on_plants = (x for x in setup.on_each_unit(stated) if x.changes_offers_of() in names(assets))
    read += [reading for one in on_plants for reading in one.readings.values()]
    # What a store delivers, and what any unit earns, is worked out on each path.
    worked_out = {*names(setup.stores), *setup.sites}
    read = [x for x in read if x.kind != "earned" and not (x.is_output and x.name in worked_out)]
    read += [reading for asset in assets for reading in _readings_of(asset, setup, read)]
    if setup.market.delay_hours.real_time:
        places = [x.name for x in (benchmark, *read) if x.kind == "real_time"]
        read += [Reading("day_ahead", x) for x in places if x not in setup.real_time_places]
    read += [Reading("available", name) for name in plants if not setup.backtest]
    owned = [name for name in plants if owner[name] == terms.participant]
    priced = {reading.name for reading in (benchmark, *read) if reading.is_price}
    quoted = [_quoted_at(x.place, setup) for x in terms.curves.values() if x.place in priced]
    readings = list(dict.fromkeys([benchmark, *quoted, *read]))
    return Scope(_reduced(setup, names(assets)), owned, plants, benchmark, quoted, readings)


def units_apart(setup: Setup) -> dict[str, tuple[str, ...]]:
    """`Alternatives.apart`. On a grid, or where deviations move prices, no unit stands apart."""
    is_linked = not setup.backtest or setup.impact_per_mw or setup.market.imbalance.rule == "dual"
    pools = zip(setup.portfolios, setup.pools, strict=True)
    found: dict[str, tuple[str, ...]] = {unit.name: (unit.name,) for unit in setup.units}
    pooled = {name: units for pool, units in pools for name in (pool.name, *units)}
    groups = found | pooled
    return {} if is_linked or len({groups[name] for name in found}) < 2 else groups


def _reduced(setup: Setup, assets: Sequence[str]) -> Setup:
    units = (unit for unit in setup.weather_units if unit.name in assets)
    stores = (unit for unit in setup.stores if unit.name in assets)
    return setup.changed(
        units=(*(unit.changed(max_mw=_NO_LIMIT_MW) for unit in units), *stores),
        pooled_stores={x: store for x, store in setup.pooled_stores.items() if store in assets},
        loads=tuple(x.changed(bus=setup.place_of(x)) for x in setup.loads if x.name in assets),
        **{"grid": Grid(), "hedges": Hedges(), "fuels": {}},
        market=setup.market.changed(carbon_price=0, bidding_zones=(), load_pricing="bus"),
        **dict.fromkeys(("zones", "reserves", "derates", "data_notes"), ()),
    )


def _readings_of(asset: Asset, setup: Setup, read: Sequence[Reading]) -> Iterator[Reading]:
    """What its revenue and its stops depend on. With one price for all, awards do not matter."""
    name, bus = asset.name, setup.place_of(asset)
    is_store, is_penalised = isinstance(asset, StorageUnit), setup.market.imbalance.rule != "single"
    yield from () if is_store else [Reading("metered", name)]
    yield Reading("real_time", bus)
    if bus in setup.real_time_places:
        return
    if is_store or setup.settles_twice(bus) or Reading("awarded", name) in read:
        yield Reading("day_ahead", bus)
        if not is_store and name not in setup.real_time_assets:
            yield Reading("awarded", name)
    if bus in setup.two_price_places:
        yield from (Reading("shortfall", bus), Reading("surplus", bus))
    if is_penalised and isinstance(asset, WeatherUnit) and not setup.backtest:
        yield from (Reading("offered", name), Reading("available", name))


def _benchmark(
    terms: ValuationTerms, setup: Setup, read: Sequence[Reading], assets: Sequence[Asset]
) -> Reading:
    """The first curve's price, or else the one that a run's report measures the plants against."""

    for curve in terms.curves.values():
        return _quoted_at(curve.place, setup)
    if stated := setup.conduct[terms.participant].benchmark or setup.market.benchmark:
        return Reading(stated.market, stated.bus)
    places = [*map(setup.place_of, assets), *setup.grid.buses]
    quoted = (_quoted_at(place, setup) for place in places)
    return next(chain((reading for reading in read if reading.is_price), quoted))


def _quoted_at(place: str, setup: Setup) -> Reading:
    return Reading("real_time" if place in setup.real_time_places else "day_ahead", place)

"""The assets and readings that a valuation needs."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import SeriesFollower
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import names

_NO_LIMIT_MW = 1e9
"""A path's output is history's times a draw, and is not cut at the plant's capacity again."""


class Scope(NamedTuple):
    setup: Setup
    """The setup, with only the plants and loads that bear on the participant's revenue."""
    owned: list[str]
    plants: list[str]
    """The participant's plants, and any other that a contract refers to."""
    benchmark: Reading
    quoted: list[Reading]
    """The price that each curve is for, if it bears on the revenue."""
    readings: list[Reading]


def scope_of(setup: Setup, terms: ValuationTerms, stated: Sequence[StatedContract]) -> Scope:
    """`stated` may hold contracts between others, which matter if they are on one of its plants."""
    owner, followers = setup.owners, (*setup.weather_units, *setup.loads)
    contracts = [one for one in stated if terms.participant in (one.seller, one.buyer)]
    read = [reading for contract in contracts for reading in contract.readings.values()]
    referred = {reading.name for reading in read if reading.is_output}
    assets = [x for x in followers if owner[x.name] == terms.participant or x.name in referred]
    plants = [name for name in names(assets) if name in setup.unit_called]
    benchmark = _benchmark(terms, setup, read, assets)
    # The system's direction counts everybody's deviations, and a plant answers its owner's.
    if setup.market.imbalance.rule == "dual":
        assets = list(followers)
    elif setup.impact_per_mw or setup.portfolios:
        assets = [x for x in followers if owner[x.name] in {owner[y.name] for y in assets}]
    on_plants = (one for one in stated if one.changes_offers_of() in names(assets))
    read += [reading for one in on_plants for reading in one.readings.values()]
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


def _reduced(setup: Setup, assets: Sequence[str]) -> Setup:
    units = (unit for unit in setup.weather_units if unit.name in assets)
    return setup.changed(
        units=tuple(unit.changed(max_mw=_NO_LIMIT_MW) for unit in units),
        loads=tuple(x.changed(bus=setup.place_of(x)) for x in setup.loads if x.name in assets),
        **{"grid": Grid(), "hedges": Hedges(), "pooled_stores": {}, "fuels": {}},
        market=setup.market.changed(carbon_price=0, bidding_zones=(), load_pricing="bus"),
        **dict.fromkeys(("zones", "reserves", "derates", "data_notes"), ()),
    )


def _readings_of(asset: SeriesFollower, setup: Setup, read: Sequence[Reading]) -> Iterator[Reading]:
    """What its revenue and its stops depend on. With one price for all, awards do not matter."""
    name, bus = asset.name, setup.place_of(asset)
    yield from (Reading("metered", name), Reading("real_time", bus))
    if bus in setup.real_time_places:
        return
    is_penalised = setup.market.imbalance.rule != "single"
    has_one_price = setup.recorded_kinds.get(bus) == ("day_ahead",) and not setup.impact_per_mw
    is_settled_twice = is_penalised or not has_one_price or not setup.stages.real_time
    if is_settled_twice or Reading("awarded", name) in read:
        yield Reading("day_ahead", bus)
        if name not in setup.real_time_assets:
            yield Reading("awarded", name)
    if bus in setup.two_price_places:
        yield from (Reading("shortfall", bus), Reading("surplus", bus))
    if is_penalised and name in setup.unit_called and not setup.backtest:
        yield from (Reading("offered", name), Reading("available", name))


def _benchmark(
    terms: ValuationTerms, setup: Setup, read: Sequence[Reading], assets: Sequence[SeriesFollower]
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

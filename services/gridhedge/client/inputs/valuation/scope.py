"""The assets and readings that a valuation needs."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from gridhedge.valuation.deals import steered_plant
from gridhedge.valuation.past import is_price
from gridhedge_contracts.messages.valuation import OPERATOR_CHARGES
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Load, RenewableUnit, SeriesFollower, WeatherUnit
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import names


class Scope(NamedTuple):
    owned: list[str]
    """The participant's plants."""
    plants: list[WeatherUnit]
    """Those, and any other that a contract refers to."""
    loads: list[Load]
    benchmark: Reading
    readings: list[Reading]


def scope_of(
    scenario: Scenario, setup: Setup, terms: ValuationTerms, stated: Sequence[StatedContract]
) -> Scope:
    """`stated` may hold contracts between others, which matter if they are on one of its plants."""
    contracts = [one for one in stated if terms.participant in (one.seller, one.buyer)]
    read = [reading for contract in contracts for reading in contract.readings.values()]
    referred = {name for kind, name in read if kind in ("metered", "available", "awarded")}
    owned = [u.name for u in setup.weather_units if setup.owners[u.name] == terms.participant]
    plants = [unit for unit in setup.weather_units if unit.name in {*owned, *referred}]
    loads = [load for load in setup.loads if setup.owners[load.name] == terms.participant]
    assets = [*plants, *loads]
    benchmark = _benchmark(terms, setup, contracts, [asset.bus for asset in assets])
    steering = (one for one in stated if steered_plant(one, tuple(names(plants))))
    read += [reading for one in steering for reading in one.readings.values()]
    read += [Reading("day_ahead", u.bus) for u in plants if Reading("awarded", u.name) in read]
    read += [reading for asset in assets for reading in _readings_of(asset, setup, scenario)]
    read += [] if setup.backtest else [OPERATOR_CHARGES]
    return Scope(owned, plants, loads, benchmark, list(dict.fromkeys([benchmark, *read])))


def _readings_of(asset: SeriesFollower, setup: Setup, scenario: Scenario) -> list[Reading]:
    """What its revenue and its stops depend on. Awards matter only where two prices differ."""
    point = scenario.prices.get(asset.bus)
    has_two_prices = point is None or (point.day_ahead and point.real_time)
    is_penalised = isinstance(asset, RenewableUnit) and setup.market.imbalance.rule != "single"
    readings = [Reading("metered", asset.name), Reading("real_time", asset.bus)]
    if asset.bus in setup.two_price_places:
        readings += [Reading("shortfall", asset.bus), Reading("surplus", asset.bus)]
    is_penalised |= asset.bus in setup.two_price_places or bool(setup.market.imbalance.impact)
    if (has_two_prices or is_penalised) and asset.name not in setup.real_time_assets:
        readings += [Reading("awarded", asset.name), Reading("day_ahead", asset.bus)]
    if is_penalised and asset.bus not in setup.real_time_places:
        readings.append(Reading("day_ahead", asset.bus))
        readings += [Reading("available", asset.name)] * isinstance(asset, RenewableUnit)
    return readings


def _benchmark(
    terms: ValuationTerms, setup: Setup, contracts: Iterable[StatedContract], buses: Iterable[str]
) -> Reading:
    """The curve's price, or else the one that a run's report would measure the plants against."""

    def at(place: str) -> Reading:
        return Reading("real_time" if place in setup.real_time_places else "day_ahead", place)

    if terms.forward_curve:
        return at(terms.forward_curve.place)
    if stated := setup.conduct[terms.participant].benchmark or setup.market.benchmark:
        return Reading(stated.market, stated.bus)
    prices = (
        reading for one in contracts for reading in one.readings.values() if is_price(reading)
    )
    return next(chain(prices, map(at, [*buses, *setup.grid.buses])))

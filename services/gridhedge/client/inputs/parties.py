"""Checks that each participant can do what the scenario has it do, where it has it do so."""

import re
from collections.abc import Iterator

from gridhedge.bidding import checked_digest
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import RunError


def check_parties(setup: Setup) -> None:
    _check_option_parties(setup)
    _check_forwards(setup)
    _check_conduct(setup)
    _check_portfolios(setup)


def _check_forwards(setup: Setup) -> None:
    terms, place = setup.hedges.forwards, ("hedges", "forwards")
    for where, contract in setup.hedges.stated_by_place.items():
        if terms.sellers and re.fullmatch(r"forward \d+-\d+", contract.name):
            message = "negotiated forwards have names like this. Choose another."
            raise MistakeError(message, "hedges", *where, "name")
    for at, name in enumerate(terms.buyers):
        if not any(setup.owners[load.name] == name for load in setup.loads):
            message = f"'{name}' serves no load. Remove it from the list."
            raise MistakeError(message, *place, "buyers", at)
    for at, name in enumerate(terms.sellers):
        capacity_mw = sum(
            max(u.max_mw, 0) for u in setup.thermal_units if setup.owners[u.name] == name
        )
        if not capacity_mw:
            message = f"'{name}' owns no thermal capacity. Remove it from the list."
            raise MistakeError(message, *place, "sellers", at)
        if terms.obligations.get(name, 0) > capacity_mw:
            message = f"'{name}' has only {capacity_mw:g} MW. Oblige it to sell less."
            raise MistakeError(message, *place, "obligations", name)


def _check_conduct(setup: Setup) -> None:
    for at, (name, conduct) in enumerate(setup.conduct.items()):
        if conduct.offers == "equilibrium" and name not in setup.hedges.forwards.sellers:
            message = f"'{name}' has no equilibrium bid. List it among the sellers of forwards."
            raise MistakeError(message, "participants", at, "offers")
        plants = [unit.name for unit in setup.renewable_units]
        if conduct.bidding.strategy == "none":
            plants = [*(unit.name for unit in setup.weather_units), *setup.real_time_assets]
        if conduct.bidding.strategy != "forecast" and name not in map(setup.owners.get, plants):
            message = f"'{name}' owns no renewable unit to bid for. Remove it."
            raise MistakeError(message, "participants", at, "bidding")
        if conduct.bidding.plugin:
            try:
                checked_digest(conduct.bidding.plugin)
            except RunError as error:
                raise MistakeError(str(error), "participants", at, "bidding", "plugin") from None


def _check_portfolios(setup: Setup) -> None:
    pooled: dict[str, str] = {}
    for at, portfolio in enumerate(setup.portfolios):
        owner = setup.owners[portfolio.units[0]]
        store = setup.pooled_stores.get(portfolio.name)
        if store and len({setup.unit_called[unit].bus for unit in setup.pools[at]}) > 1:
            message = f"'{store}' shares these units' connection. Put them all at one bus."
            raise MistakeError(message, "portfolios", at, "units")
        for unit in setup.pools[at]:
            if pooled.setdefault(unit, portfolio.name) != portfolio.name:
                message = f"'{unit}' is already in '{pooled[unit]}'. Keep it in one portfolio."
                raise MistakeError(message, "portfolios", at, "units")
            if setup.owners[unit] != owner:
                message = f"'{unit}' does not belong to '{owner}'. Pool one owner's units."
                raise MistakeError(message, "portfolios", at, "units")


def _check_option_parties(setup: Setup) -> None:
    calls, options = setup.hedges.calls, setup.hedges.reserve_options
    plants, providers = ("renewable",), ("thermal", "storage")

    def require(name: str, kinds: tuple[str, ...], *place: str | int) -> None:
        if not any(setup.owners[unit.name] == name and unit.kind in kinds for unit in setup.units):
            message = f"'{name}' owns no {' or '.join(kinds)} unit. Remove it from the list."
            raise MistakeError(message, "hedges", *place)

    for listed, kinds, *place in (
        (calls.buyers, plants, "calls", "buyers"),
        (calls.sellers, providers, "calls", "sellers"),
        (options.buyers, plants, "reserve_options", "buyers"),
        (options.sellers, providers, "reserve_options", "sellers"),
    ):
        for at, name in enumerate(listed):
            require(name, kinds, *place, at)
    for at, pair in enumerate(options.bilateral):
        require(pair.buyer, plants, "reserve_options", "bilateral", at, "buyer")
        require(pair.seller, providers, "reserve_options", "bilateral", at, "seller")


def check_real_time_places(setup: Setup) -> None:
    for place, what, remedy, where in _day_ahead_uses(setup):
        if place in setup.real_time_places:
            problem = f"{what} day-ahead prices, and '{place}' has only real_time ones"
            raise MistakeError(f"{problem}. Give it day_ahead prices, or {remedy}.", *where)


def _day_ahead_uses(setup: Setup) -> Iterator[tuple[str | None, str, str, Place]]:
    hedges, add_market = setup.hedges, "add 'market: real_time'"
    for where, contract in hedges.stated_by_place.items():
        for key, (kind, name) in contract.readings.items():
            if kind == "day_ahead":
                yield name, "'market: day_ahead' needs", add_market, ("hedges", *where, key)
            if kind == "awarded":
                bus, volume = setup.unit_called[name].bus, ("hedges", *where, "volume")
                yield bus, "'volume: awarded' needs", "choose another volume", volume
    benchmarks: dict[Place, object] = {("market",): setup.market}
    benchmarks |= {("participants", at): one for at, one in enumerate(setup.conduct.values())}
    for section, holder in benchmarks.items():
        if (benchmark := getattr(holder, "benchmark", None)) and benchmark.market == "day_ahead":
            yield benchmark.bus, "'market: day_ahead' needs", add_market, (*section, "benchmark")
    for at, conduct in enumerate(setup.conduct.values()):
        if conduct.virtual:
            priced = (bus for bus in setup.grid.buses if bus not in setup.real_time_places)
            bus = conduct.virtual.bus or next(priced, setup.grid.buses[0])
            yield bus, "virtual trades need", "remove them", ("participants", at, "virtual")
    traders = {*hedges.calls.buyers, *hedges.calls.sellers}
    for unit in setup.units:
        if setup.owners[unit.name] in traders:
            yield unit.bus, f"calls on '{unit.name}' need", "remove them", ("hedges", "calls")
    yield hedges.forwards.bus, "forwards settle on", "name another", ("hedges", "forwards", "bus")
    for place in setup.grid.buses if hedges.reserve_options.has_buyers else ():
        yield place, "reserve options need", "remove them", ("hedges", "reserve_options")

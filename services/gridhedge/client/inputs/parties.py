"""Checks that each participant can do what the scenario has it do."""

import re

from gridhedge.bidding.plugins import checked_digest
from gridhedge.client.inputs.source import MistakeError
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

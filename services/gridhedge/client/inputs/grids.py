"""What a market that clears on a network must hold."""

from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, WeatherUnit
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_shared.errors import NO_AC_SOLVER, has_ac_solver
from gridhedge_shared.grid.network import network_of


def check_grid(setup: Setup) -> None:
    """The market can be played: it has both sides, real prices, and a network to carry them."""
    if not setup.loads:
        raise MistakeError("there is no load. Add one under 'loads', or give 'prices'.", "loads")
    _refuse_backtest_keys(setup)
    _check_prices(setup)
    _check_islands(setup)
    on_ac = setup.stages_played.reserve_options and setup.hedges.reserve_options.network == "ac"
    if on_ac and not has_ac_solver():
        raise MistakeError(NO_AC_SOLVER, "hedges", "reserve_options", "network")


def _refuse_backtest_keys(setup: Setup) -> None:
    only = "only a backtest, which has 'prices', takes this. Remove it."
    for key in ("day_ahead_minutes", "delay_hours"):
        if getattr(setup.market, key) != MarketRules.model_fields[key].default:
            raise MistakeError(only, "market", key)
    if setup.market.imbalance.impact:
        raise MistakeError(only, "market", "imbalance", "impact")
    for store in (store for store in setup.stores if store.cycles_per_day):
        message = f"only a backtest limits cycles. Remove cycles_per_day from '{store.name}'."
        raise MistakeError(message, "units")
    for at, portfolio in enumerate(setup.portfolios):
        if pooled := setup.pooled_stores.get(portfolio.name):
            message = f"only in a backtest can the store '{pooled}' join a portfolio. Take it out."
            raise MistakeError(message, "portfolios", at, "units")


def _check_prices(setup: Setup) -> None:
    cap, floor = setup.market.price_cap, setup.market.price_floor
    for unit in setup.units:
        steps = unit.costs.steps
        if steps[-1].price > cap:
            message = f"'{unit.name}' costs {steps[-1].price:g}. Raise price_cap from {cap:g}."
            raise MistakeError(message, "market", "price_cap")
        if isinstance(unit, RenewableUnit) and (unit.offer_price or floor) > cap:
            message = f"'{unit.name}' has an offer_price above it. Raise price_cap from {cap:g}."
            raise MistakeError(message, "market", "price_cap")
        if steps[0].price < floor and not isinstance(unit, WeatherUnit):
            message = f"'{unit.name}' costs {steps[0].price:g}. Lower price_floor from {floor:g}."
            raise MistakeError(message, "market", "price_floor")
    for load in setup.loads:
        if load.bid_price is not None and not floor <= load.bid_price <= cap:
            remedy = f"Choose a price from {floor:g} to {cap:g}."
            raise MistakeError(f"'{load.name}' bids {load.bid_price:g}. {remedy}", "loads")


def _check_islands(setup: Setup) -> None:
    island = dict(zip(setup.grid.buses, network_of(setup.grid).island.tolist(), strict=True))
    active = {island[asset.bus] for asset in (*setup.units, *setup.loads)}
    active |= {island[bus] for line in setup.grid.dc_lines for bus in (line.from_bus, line.to_bus)}
    for bus in setup.grid.buses:
        if island[bus] not in active:
            message = f"bus '{bus}' is joined to no unit or load. Connect or remove it."
            raise MistakeError(message, "grid", "buses")

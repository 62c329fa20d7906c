"""What a market that clears on a network must hold."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.zones import check_zones
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import (
    InService,
    RenewableUnit,
    ThermalUnit,
    Unit,
    WeatherUnit,
)
from gridhedge_contracts.scenario.rules import Delays
from gridhedge_contracts.scenario.schedules import Varying
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import NO_AC_SOLVER, has_ac_solver
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.time.days import years_after
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.schedules import values_on


def check_grid(setup: Setup) -> None:
    """The market can be played: it has both sides, real prices, and a network to carry them."""
    if not setup.loads:
        raise MistakeError("there is no load. Add one under 'loads', or give 'prices'.", "loads")
    _refuse_backtest_keys(setup)
    _check_prices(setup)
    _check_islands(setup)
    check_zones(setup)
    on_ac = setup.stages_played.reserve_options and setup.hedges.reserve_options.network == "ac"
    if on_ac and not has_ac_solver():
        raise MistakeError(NO_AC_SOLVER, "hedges", "reserve_options", "network")


def _refuse_backtest_keys(setup: Setup) -> None:
    only = "only a backtest, which has 'prices', takes this. Remove it."
    if setup.market.delay_hours != Delays():
        raise MistakeError(only, "market", "delay_hours")
    if setup.market.imbalance.impact:
        raise MistakeError(only, "market", "imbalance", "impact")
    for unit in (unit for unit in setup.units if unit.loss_factor != 1):
        problem = f"a grid has losses of its own, so '{unit.name}' takes no loss_factor"
        raise MistakeError(f"{problem}. Use market.losses.", "units")
    for store in (store for store in setup.stores if store.cycles_per_day):
        message = f"only a backtest limits cycles. Remove cycles_per_day from '{store.name}'."
        raise MistakeError(message, "units")
    for unit in (unit for unit in setup.units if isinstance(unit, InService)):
        if (unit.first_day or setup.start) > setup.start or (
            unit.last_day or date.max
        ) < setup.last_day:
            problem = f"'{unit.name}' is not in service on all the days, as a grid's units must be"
            raise MistakeError(f"{problem}. Play other days, or remove its dates.", "units")
    for store in (store for store in setup.stores if store.degradation):
        if years_after(store.first_day or setup.start, 1) <= setup.last_day:
            problem = f"only a backtest or a valuation fades the capacity of '{store.name}'"
            raise MistakeError(
                f"{problem}. State its capacity_mwh in place of degradation.", "units"
            )
    for at, portfolio in enumerate(setup.portfolios):
        if pooled := setup.pooled_stores.get(portfolio.name):
            message = f"only in a backtest can the store '{pooled}' join a portfolio. Take it out."
            raise MistakeError(message, "portfolios", at, "units")


def _check_prices(setup: Setup) -> None:
    cap, floor = setup.market.price_cap, setup.market.price_floor
    for unit, cheapest, dearest in _price_ranges(setup):
        if dearest > cap:
            message = f"'{unit.name}' costs {dearest:g}. Raise price_cap from {cap:g}."
            if isinstance(unit, ThermalUnit) and unit.fuel:
                message += " Or check that its heat_rate is in the unit of fuel that is priced."
            raise MistakeError(message, "market", "price_cap")
        if isinstance(unit, RenewableUnit) and (unit.offer_price or floor) > cap:
            message = f"'{unit.name}' has an offer_price above it. Raise price_cap from {cap:g}."
            raise MistakeError(message, "market", "price_cap")
        if cheapest < floor and not isinstance(unit, WeatherUnit):
            message = f"'{unit.name}' costs {cheapest:g}. Lower price_floor from {floor:g}."
            raise MistakeError(message, "market", "price_floor")
    for load in setup.loads:
        if load.bid_price is not None and not floor <= load.bid_price <= cap:
            remedy = f"Choose a price from {floor:g} to {cap:g}."
            raise MistakeError(f"'{load.name}' bids {load.bid_price:g}. {remedy}", "loads")


def _price_ranges(setup: Setup) -> Iterator[tuple[Unit, float, float]]:
    """Each unit with the least and the most that a MWh of it costs in any hour."""
    hours = TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone)

    def by_hour(price: Varying | None) -> Floats:
        """The mean of its day."""
        starts = hours.day_starts()
        lengths = np.diff([*starts, hours.count])
        return np.repeat(np.add.reduceat(values_on(hours, price or 0.0), starts) / lengths, lengths)

    fuels = {name: by_hour(fuel.price) for name, fuel in setup.fuels.items()}
    carbon = by_hour(setup.market.carbon_price) if fuels else 0
    for unit in setup.units:
        own = unit.price
        if isinstance(own, float | int | tuple):
            steps = (unit.costs_beside_fuel if isinstance(unit, ThermalUnit) else unit.costs).steps
            ends = np.array([[steps[0].price], [steps[-1].price]])
        else:
            ends = np.tile(values_on(hours, own), (2, 1))
        if isinstance(unit, ThermalUnit) and unit.fuel:
            fuel_price, rates = fuels[unit.fuel] + setup.co2_t(unit) * carbon, unit.burn.steps
            if fuel_price.min() < 0 and rates[0].price < rates[-1].price:
                problem = (
                    f"a price below zero would make the costs of '{unit.name}' fall with output"
                )
                raise MistakeError(f"{problem}. Give it one heat_rate.", "fuels", unit.fuel)
            ends = ends + np.outer([rates[0].price, rates[-1].price], fuel_price)
        yield unit, float(ends[0].min()), float(ends[1].max())


def _check_islands(setup: Setup) -> None:
    island = dict(zip(setup.grid.buses, network_of(setup.grid).island.tolist(), strict=True))
    active = {island[asset.bus] for asset in (*setup.units, *setup.loads)}
    active |= {island[bus] for line in setup.grid.dc_lines for bus in (line.from_bus, line.to_bus)}
    for bus in setup.grid.buses:
        if island[bus] not in active:
            message = f"bus '{bus}' is joined to no unit or load. Connect or remove it."
            raise MistakeError(message, "grid", "buses")

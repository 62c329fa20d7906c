"""Prices to expect from given weather without solving a commitment, or from recorded days."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from gridhedge_contracts.assets import RenewableUnit, ThermalUnit, Unit
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.inputs import DayPrices, Setup
from gridhedge_shared.arrays import Floats, names, to_rows
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.fleet import Fleet, convex_envelope
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.grid.derates import limits_in_force
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.payoffs.offer_prices import within_limits
from gridhedge_shared.time.days import HOUR


def outlook_dispatch(setup: Setup, weather_mw: Profiles, start: datetime, hours: int) -> Dispatch:
    """A dispatch in which any unit can run at any level."""
    fleet = Fleet([_divisible(_as_offered(unit, setup)) for unit in setup.units])
    offered_mw = np.repeat(fleet.max_mw[:, None], hours, axis=1)
    offered_mw[fleet.is_weather_driven] = to_rows(weather_mw, names(setup.weather_units), hours)
    conditions = Conditions.as_offered(
        fleet,
        offered_mw,
        load_mw=to_rows(weather_mw, names(setup.loads), hours),
        reserve_mw=np.zeros((0, hours)),
        limit_mw=limits_in_force(setup, start, HOUR, hours),
    )
    market = Market(network_of(setup.grid), fleet, setup.loads, setup.market)
    dispatcher = Dispatcher.hourly(market, hours, stored_mwh={})
    return dispatcher.solve(np.ones_like(offered_mw), conditions, kept_periods=0)


def recent_prices(setup: Setup, known: Sequence[DayPrices], hours: int) -> Floats:
    """A backtest's latest day-ahead prices [bus, day, hour], or else its stated fallback.

    A place that has none takes the mean of those that do.
    """
    buses = setup.grid.buses
    if not known or not known[0].price:
        return np.full((len(buses), 1, hours), setup.forecasting.fallback_price or 0.0)
    by_bus = {
        bus: np.array([np.take(day.price[bus], range(hours), mode="clip") for day in known])
        for bus in known[0].price
    }
    mean = np.mean(list(by_bus.values()), axis=0)
    return np.array([by_bus.get(bus, mean) for bus in buses])


def _as_offered(unit: Unit, setup: Setup) -> Unit:
    if not isinstance(unit, RenewableUnit) or unit.offer_price is None:
        return unit
    asked = within_limits(np.array(unit.offer_price), setup.market)
    return unit.model_copy(update={"price": float(asked)})


def _divisible(unit: Unit) -> Unit:
    if not isinstance(unit, ThermalUnit) or unit.must_run or unit.min_mw < 0 or unit.max_mw <= 0:
        return unit
    steps = convex_envelope(unit.costs, unit.min_mw)
    unbound = {"ramp_mw_per_hour": None, "ramp_down_mw_per_hour": None, "min_mw": 0.0}
    return unit.model_copy(
        update=unbound | {"no_load_cost": 0.0, "quadratic_cost": 0.0, "price": steps}
    )

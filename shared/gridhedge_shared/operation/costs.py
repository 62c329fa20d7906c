"""What thermal units cost on a day, with their fuel and its carbon at that day's prices."""

from collections.abc import Sequence
from datetime import date
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, StartCost, Step, ThermalUnit, Unit
from gridhedge_contracts.scenario.schedules import Varying
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.clearing.fleet import Fleet, own_fleet, start_cost
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.schedules import values_on

_COST_DECIMALS = 9


class CostedUnit(ThermalUnit):
    """A thermal unit whose costs are numbers. Its profiles are by the hour, from midnight."""

    price_swing: tuple[float, ...] = ()
    """How far its price is from the day's mean, if it changes within the day."""
    hourly_mw: tuple[float, ...] = ()
    """What is available, if that is stated."""


def costed(setup: Setup, day: date, last_day: date | None = None) -> Setup:
    """The setup with each thermal unit's costs on a day, or their means up to `last_day`.

        cost per MWh = price + heat_rate × (the fuel's price + co2_t × carbon_price)

    The fuel for its hours on and for its starts is paid for at the same price.
    """
    if setup.fuels or any(x.available_mw is not None or x.varies for x in setup.thermal_units):
        return _costed(setup, day, last_day or day)[1]
    return setup


def daily_price(
    setup: Setup, price: Varying | None, day: date, last_day: date | None = None
) -> float:
    """A schedule's mean over some market days."""
    if price is None or isinstance(price, float | int):
        return price or 0.0
    hours = TimeGrid.of_days(day, last_day or day, setup.time_zone)
    return round(float(values_on(hours, price).mean()), _COST_DECIMALS)


def available_mw(unit: Unit, per_hour: int, count: int, first_hour: int = 0) -> Floats:
    """A costed unit's capacity in some intervals of its day."""
    stated = unit.hourly_mw if isinstance(unit, CostedUnit) else ()
    return _by_interval(stated or (unit.max_mw,), per_hour, count, first_hour)


def first_step_price(unit: Unit, costs: Costs, per_hour: int, count: int) -> Floats | None:
    """What the first step of `costs` comes to in each interval, if the unit's price swings."""
    if not (isinstance(unit, CostedUnit) and unit.price_swing):
        return None
    return published(costs.steps[0].price + _by_interval(unit.price_swing, per_hour, count))


def fleet_at_cost(units: Sequence[Unit], per_hour: int, count: int, first_hour: int = 0) -> Fleet:
    """Costed units at their own prices, in some intervals of their day."""
    first = first_hour * per_hour
    swinging = (unit for unit in units if isinstance(unit, CostedUnit) and unit.price_swing)
    prices = ((x.name, first_step_price(x, x.costs, per_hour, first + count)) for x in swinging)
    asked = {name: price[first:] for name, price in prices if price is not None}
    return Fleet(units, asked=asked) if asked else own_fleet(units)


# The result holds on to the setup, so that its id is not given to another while it is kept.
@cached(LRUCache(maxsize=64), key=lambda setup, *days: (id(setup), days), lock=Lock())
def _costed(setup: Setup, day: date, last_day: date) -> tuple[Setup, Setup]:
    carbon = daily_price(setup, setup.market.carbon_price, day, last_day)
    fuel = {name: daily_price(setup, x.price, day, last_day) for name, x in setup.fuels.items()}
    days = TimeGrid.of_days(day, last_day, setup.time_zone)

    def on_these_days(unit: ThermalUnit) -> CostedUnit:
        fields: dict[str, Any] = dict(unit) | {"fuel": None, "available_mw": None}
        if not isinstance(unit.price, float | int | tuple):
            hourly, mean = _hourly(unit.price, days), daily_price(setup, unit.price, day, last_day)
            fields["price"] = mean
            if np.ptp(hourly[: days.count]) > 1e-9:
                fields["price_swing"] = tuple((hourly - mean).tolist())
        if unit.available_mw is not None:
            fields["hourly_mw"] = tuple(
                _hourly(unit.available_mw, days).clip(0, unit.max_mw).tolist()
            )
        if unit.fuel:
            own = unit.changed(price=fields["price"]).costs_beside_fuel
            whole = _added(own, unit.burn, fuel[unit.fuel] + setup.co2_t(unit) * carbon)
            fields |= {"price": whole.steps, "no_load_cost": whole.no_load_cost}
            fields["start_cost"] = whole.starts
        return CostedUnit.model_construct(**fields)

    units = (on_these_days(x) if isinstance(x, ThermalUnit) else x for x in setup.units)
    return setup, setup.changed(units=tuple(units), fuels={})


def _hourly(schedule: Varying, days: TimeGrid) -> Floats:
    """One day's values and then the next's, as far as known, or else several days' mean day."""
    first_day, last_day = days.day[0].item(), days.day[-1].item()
    if first_day < last_day:
        return np.asarray(days.by_clock(values_on(days, schedule)).mean(axis=0))
    values = values_on(TimeGrid.of_days(first_day, first_day + DAY, days.time_zone), schedule)
    return values[np.logical_and.accumulate(np.isfinite(values))]


def _by_interval(hourly: Sequence[float], per_hour: int, count: int, first_hour: int = 0) -> Floats:
    return np.take(hourly, first_hour + np.arange(count) // per_hour, mode="clip")


def _added(own: Costs, burn: Costs, fuel_price: float) -> Costs:
    """own + fuel_price × burn, with the steps and the starts of both."""

    def both(of_own: float, of_burn: float) -> float:
        return round(of_own + fuel_price * of_burn, _COST_DECIMALS)

    def price_at(costs: Costs, mw: float) -> float:
        return next(step.price for step in costs.steps if step.up_to_mw >= mw)

    ends_mw = sorted({step.up_to_mw for step in (*own.steps, *burn.steps)})
    hours_off = sorted({start.after_hours_off for start in (*own.starts, *burn.starts)})
    return Costs(
        steps=tuple(
            Step(up_to_mw=x, price=both(price_at(own, x), price_at(burn, x))) for x in ends_mw
        ),
        no_load_cost=both(own.no_load_cost, burn.no_load_cost),
        starts=tuple(
            StartCost(after_hours_off=x, cost=max(both(start_cost(own, x), start_cost(burn, x)), 0))
            for x in hours_off
        ),
    )

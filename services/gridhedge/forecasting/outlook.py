"""Prices to expect from given weather, without solving a commitment."""

import numpy as np

from gridhedge_contracts.assets import Costs, Step, ThermalUnit, Unit
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.arrays import Floats, names, to_rows
from gridhedge_shared.clearing.dispatch import DispatchModel
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.grid.network import network_of

_NEWEST_DAY_WEIGHT = 0.2


def outlook_prices(setup: Setup, weather_mw: Profiles, hours: int) -> Floats:
    """Nodal prices [bus, hour] of a dispatch in which any unit can run at any level."""
    units = [_divisible(unit) for unit in setup.units]
    fleet = Fleet(units, [unit.costs for unit in units])
    upper_mw = np.repeat(fleet.max_mw[:, None], hours, axis=1)
    upper_mw[~fleet.is_thermal] = to_rows(weather_mw, names(setup.weather_units), hours)
    model = DispatchModel(network_of(setup.grid), fleet, setup.loads, setup.market, hours)
    model.set_status(np.ones_like(upper_mw))
    model.set_output_range(np.zeros_like(upper_mw), upper_mw)
    model.set_load(to_rows(weather_mw, names(setup.loads), hours))
    return model.solve().lmp


def updated_price_error(error: Floats, outlook: Floats, realised: Floats) -> Floats:
    """Each bus's root-mean-square price error, moved toward a finished day's [bus, hour]."""
    newest: Floats = np.mean((realised - outlook) ** 2, axis=1)
    return np.sqrt((1 - _NEWEST_DAY_WEIGHT) * error**2 + _NEWEST_DAY_WEIGHT * newest)


def _divisible(unit: Unit) -> Unit:
    if not isinstance(unit, ThermalUnit) or unit.must_run:
        return unit
    steps = _convex_envelope(unit.costs, unit.min_mw)
    return unit.model_copy(update={"min_mw": 0.0, "no_load_cost": 0.0, "price": steps})


def _convex_envelope(costs: Costs, min_mw: float) -> tuple[Step, ...]:
    """Steps that charge a unit's least average cost up to the output where it reaches it."""
    ends_mw = np.array([step.up_to_mw for step in costs.steps])
    prices = np.array([step.price for step in costs.steps])
    totals = costs.no_load_cost + np.cumsum(prices * np.diff(ends_mw, prepend=0))
    averages = np.where(ends_mw >= min_mw, totals / ends_mw, np.inf)
    best = int(np.argmin(averages))
    return (Step(up_to_mw=ends_mw[best], price=averages[best]), *costs.steps[best + 1 :])

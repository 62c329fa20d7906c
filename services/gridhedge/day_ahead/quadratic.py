"""An exact dispatch of quadratic costs, by linear programs whose steps close in on the answer."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridhedge_contracts.scenario.assets import ThermalUnit
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market

_PRICE_TOLERANCE = 2e-5
_SUBDIVISIONS = 8
_MAX_ROUNDS = 40


def dispatch_exactly(market: Market, conditions: Conditions) -> tuple[Dispatch, float, float]:
    """One period with every unit on: its dispatch, its cost, and how much that could yet fall.

    At the right prices, each unit's output is the one that it would choose for itself. Until it
    is, the steps around both are split. The profit that units forgo bounds the error in cost.
    """
    fleet = market.fleet
    curved = {
        at: u for at, u in enumerate(fleet.units) if isinstance(u, ThermalUnit) and u.quadratic_cost
    }
    at = list(curved)
    square = np.array([unit.quadratic_cost for unit in curved.values()])
    linear = np.array([unit.price for unit in curved.values()], dtype=np.float64)
    bus = market.unit_bus[at]
    on = np.ones_like(conditions.upper_mw)

    for _ in range(_MAX_ROUNDS):
        dispatch = Dispatcher.day_ahead(replace(market, fleet=fleet), 1, {}).solve(on, conditions)
        output_mw, price = dispatch.output_mw[at, 0], dispatch.lmp[bus, 0]
        chosen_mw = np.clip((price - linear) / (2 * square), fleet.min_mw[at], fleet.max_mw[at])
        unsettled = np.flatnonzero(2 * square * np.abs(chosen_mw - output_mw) > _PRICE_TOLERANCE)
        if not len(unsettled):
            break
        costs = list(fleet.costs)
        for index in unsettled.tolist():
            unit = curved[at[index]]
            knots_mw = [unit.min_mw, *(step.up_to_mw for step in costs[at[index]].steps)]
            costs[at[index]] = unit.chords(_split(knots_mw, output_mw[index], chosen_mw[index]))
        fleet = Fleet(fleet.units, costs)

    cost = fleet.running_cost(on, dispatch.output_mw)[:, 0]
    no_load_cost = [unit.no_load_cost for unit in curved.values()]
    cost[at] = no_load_cost + (linear + square * output_mw) * output_mw
    forgone = (chosen_mw - output_mw) * (price - linear - square * (chosen_mw + output_mw))
    return dispatch, float(cost.sum()), float(forgone.sum())


def _split(knots_mw: list[float], *around_mw: float) -> list[float]:
    """More knots, in each step that holds or ends at one of `around_mw`."""
    finer_mw = list(knots_mw)
    for low, high in pairwise(knots_mw):
        if any(low - 1e-9 <= mw <= high + 1e-9 for mw in around_mw) and high - low > 1e-5:
            finer_mw += np.linspace(low, high, _SUBDIVISIONS + 1)[1:-1].tolist()
    return finer_mw

"""Prices that are set by the last accepted offer, even where the duals are not unique."""

from dataclasses import replace

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.clearing.market import Conditions
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.optimisation.blocks import ABSENT
from gridhedge_shared.optimisation.program import Solution

_NUDGE_MW = 1e-6
"""Ten times the solver's tolerance, and too little to reach another offer."""


def nudged(conditions: Conditions) -> Conditions:
    """The conditions with every load and reserve requirement a hair lower."""
    load_mw, reserve_mw = conditions.load_mw, conditions.reserve_mw
    less_reserve_mw = np.maximum(reserve_mw - _NUDGE_MW, 0)
    return replace(conditions, load_mw=load_mw - _NUDGE_MW, reserve_mw=less_reserve_mw)


def pricing_duals(model: MarketModel, conditions: Conditions, solution: Solution) -> Floats:
    """The duals of the solved model with every load and requirement a hair lower.

    When load ends exactly where an offer does, any price up to the next offer clears the market.
    With slightly less load, only the accepted offer's does.
    """
    program = model.program
    if program.has_unique_duals():
        return program.duals()
    lower = nudged(conditions)
    model.set_load(lower.load_mw)
    model.reserves.require(lower.reserve_mw)
    program.optimise()
    duals = program.duals()

    floor = model.market.rules.price_floor
    at_floor = model.balance.prices(duals)[model.spill_bus] <= floor + 1e-6
    # Where nothing can be turned down, only the nudge is spilled, and the floor is not earned.
    stuck = at_floor & ~(solution[model.spill] > _NUDGE_MW / 2).any(axis=0)
    if stuck.any():
        sink = np.where(stuck, model.spill, ABSENT)
        program.set_costs(sink, -_dearest_running(model, solution))
        program.set_bounds(sink, 0, 2 * _NUDGE_MW * (len(conditions.load_mw) + 1))
        program.optimise()
        duals = program.duals()
        program.set_costs(sink, -floor)
        program.set_bounds(sink, 0, np.inf)

    model.set_load(conditions.load_mw)
    return duals


def _dearest_running(model: MarketModel, solution: Solution) -> Floats:
    """In each period, the price of the dearest unit that produces, or else of the cheapest."""
    fleet = model.fleet
    producing = (model.output_mw(solution) > _NUDGE_MW)[fleet.step_unit]
    at_minimum = (fleet.step_begin_mw <= fleet.min_mw[fleet.step_unit])[:, None]
    prices = np.where(producing & at_minimum, fleet.step_offer, fleet.step_offer.min(axis=0))
    return np.asarray(prices.max(axis=0))

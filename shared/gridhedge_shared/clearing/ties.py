"""Sharing output among equal offers, so that the order of the input decides nothing."""

from collections.abc import Callable

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.market import Conditions
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.optimisation.program import Solution

_SAME_PRICE = 1e-6


def share_ties(
    model: MarketModel,
    conditions: Conditions,
    solution: Solution,
    lmp: Floats,
    broken_periods: Callable[[Solution], Flags],
) -> Solution:
    """Marginal steps at one price share in proportion to the MW offered, in the periods of `lmp`.

    They share across an island where ramps and the network allow, and otherwise within each bus.
    """
    fleet, periods = model.market.fleet, lmp.shape[1]
    unit, step_bus = fleet.step_unit, model.unit_bus[fleet.step_unit]
    offer = np.broadcast_to(fleet.step_offer[:, :periods], (len(unit), periods))
    tied = np.abs(offer - lmp[step_bus]) < _SAME_PRICE
    tied &= ~fleet.is_storage[unit, None]
    prices = np.sort(np.where(tied, offer, np.nan)[tied.any(axis=1)], axis=0)
    if not (prices[1:] == prices[:-1]).any():
        return solution

    down_mw, up_mw = model.reserves.held_by_unit(solution)
    running = np.where(fleet.is_thermal[:, None], solution[model.on], 1)[unit]
    offered_mw = fleet.steps_at(conditions.available_mw) * running
    least_mw = fleet.steps_at(np.maximum(conditions.lower_mw, fleet.min_mw[:, None] + down_mw))
    most_mw = fleet.steps_at(np.minimum(conditions.upper_mw, conditions.available_mw - up_mw))
    tied &= (offered_mw > 0)[:, :periods]

    def shared_within(area: Indices, steps_mw: Floats, wanted: Flags) -> Floats:
        steps_mw = steps_mw.copy()
        for period in np.flatnonzero(wanted[:periods]):
            groups: dict[tuple[int, float], list[int]] = {}
            for step in np.flatnonzero(tied[:, period]).tolist():
                groups.setdefault((area[step], offer[step, period]), []).append(step)
            for group in groups.values():
                if len(group) > 1:
                    at = (group, period)
                    steps_mw[at] = in_proportion(
                        steps_mw[at], offered_mw[at], least_mw[at], most_mw[at]
                    )
        return steps_mw

    # The bounds are by step, so they hold for a unit only if its steps fill in order. The solver
    # need not do that where their prices differ only by rounding.
    output_mw = fleet.min_mw[:, None] + fleet.by_unit(solution[model.steps])
    solution = solution.changed(model.steps, fleet.steps_at(output_mw))
    unshared = np.ones(model.on.shape[1], dtype=bool)
    for area in (model.market.network.island[step_bus], step_bus):
        before_mw = solution[model.steps]
        after_mw, accepted = shared_within(area, before_mw, unshared), unshared.copy()
        while accepted.any():
            candidate = solution.changed(model.steps, np.where(accepted, after_mw, before_mw))
            broken = broken_periods(candidate) & accepted
            if not broken.any():
                solution = candidate
                break
            accepted &= ~broken
        unshared &= ~accepted
    return solution


def in_proportion(mw: Floats, offered_mw: Floats, least_mw: Floats, most_mw: Floats) -> Floats:
    """The same total, with each at one share of its offer or else at the nearer of its bounds."""
    least_mw, most_mw = np.minimum(least_mw, mw), np.maximum(most_mw, mw)
    shares = np.sort(np.append(least_mw / offered_mw, most_mw / offered_mw))
    totals = np.clip(shares[:, None] * offered_mw, least_mw, most_mw).sum(axis=1)
    return np.asarray(np.clip(np.interp(mw.sum(), totals, shares) * offered_mw, least_mw, most_mw))

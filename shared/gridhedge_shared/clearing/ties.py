"""Settling ties by rule, so that neither noise nor the order of the input decides an award.

A priority picks one of the dispatches of least cost. Equal offers then share their output.
"""

from collections.abc import Callable

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices, names
from gridhedge_shared.clearing.market import Conditions
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.optimisation.blocks import ABSENT, Term
from gridhedge_shared.optimisation.program import Solution
from gridhedge_shared.optimisation.repeatable import Priority, in_order, places_by_name

_SAME_PRICE = 1e-6
_NOISE_DECIMALS = 9


def add_priority(model: MarketModel) -> Priority:
    """What is used first where the cost is the same. Within each kind, names give the order."""
    market, program, reserves = model.market, model.program, model.reserves
    fleet, shape = market.fleet, model.dc_flow.shape
    dc_mw = program.add_variables(shape)
    for way in (1, -1):
        program.add_rows(shape, Term(dc_mw), Term(model.dc_flow, way), lower=0)

    unit, product = places_by_name(fleet.names), places_by_name(names(market.reserves))
    step = np.argsort(np.argsort(unit[fleet.step_unit], kind="stable"))
    of_a_store = fleet.is_storage[fleet.step_unit]
    holder = unit[reserves.unit] + len(unit) * reserves.is_idle
    kinds = [
        (reserves.awards, holder * len(product) + product[reserves.product]),
        (model.steps[~of_a_store], step[~of_a_store]),
        (dc_mw, places_by_name(names(market.network.grid.dc_lines))),
        (model.transfers, np.arange(len(model.transfers))),
        (model.steps[of_a_store], step[of_a_store]),
        (model.storage.charge, unit[fleet.is_storage]),
        (reserves.shortage, product[reserves.demand.product]),
        (model.spill, places_by_name([market.network.buses[bus] for bus in model.spill_bus])),
        (model.unserved, places_by_name(names(market.loads))),
        (model.storage.spill, unit[fleet.is_storage]),
    ]
    # Units that cannot run have no awards, and must not move the others' places.
    holders = len(unit) * (2 if reserves.is_idle.any() else 1)
    room = holders * len(product), *(place.max(initial=0) + 1 for _, place in kinds[1:-1])
    firsts = np.cumsum([0, *room])
    order = in_order(
        np.vstack([variables for variables, _ in kinds]),
        np.concatenate([first + place for first, (_, place) in zip(firsts, kinds, strict=True)]),
    )
    if market.awarded_mw is None:
        return order
    up, down = program.add_variables((2, *model.on.shape), where=model.may_run[:, None])
    output = Term(model.on, fleet.min_mw[:, None]), model.above_minimum()
    charge = Term(model.storage.charge, -1, np.flatnonzero(fleet.is_storage))
    mw, moves = market.awarded_mw, (Term(up, -1), Term(down))
    program.add_rows(mw.shape, *output, charge, *moves, lower=mw, upper=mw, where=up != ABSENT)
    weight = np.full((2 * len(mw), mw.shape[1]), 10 * order.weight.max(initial=1))
    return Priority(np.vstack([order.variables, up, down]), np.vstack([order.weight, weight]))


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
    fleet, periods = model.fleet, lmp.shape[1]
    unit, step_bus = fleet.step_unit, model.market.unit_bus[fleet.step_unit]
    offer = fleet.step_offer[:, :periods].round(_NOISE_DECIMALS) * np.ones(periods)
    tied = (np.abs(offer - lmp[step_bus]) < _SAME_PRICE) & ~fleet.is_storage[unit, None]
    # A unit takes part in a tie only once.
    tied[1:] &= (offer[1:] != offer[:-1]) | (unit[1:] != unit[:-1])[:, None]
    prices = np.sort(np.where(tied, offer, np.nan)[tied.any(axis=1)], axis=0)
    if not (prices[1:] == prices[:-1]).any():
        return solution

    down_mw, up_mw = model.reserves.held_by_unit(solution)
    running = np.where(fleet.is_thermal[:, None], solution[model.on], 1)[unit]
    offered_mw = fleet.steps_at(conditions.available_mw) * running
    low_mw = fleet.steps_at(np.maximum(conditions.lower_mw, fleet.min_mw[:, None] + down_mw))
    high_mw = fleet.steps_at(np.minimum(conditions.upper_mw, conditions.available_mw - up_mw))
    tied &= (offered_mw > 0)[:, :periods]

    def shared_within(area: Indices, steps_mw: Floats, wanted: Flags) -> Floats:
        steps_mw = steps_mw.copy()
        for period in np.flatnonzero(wanted[:periods]):
            groups: dict[tuple[int, float], list[int]] = {}
            for step in np.flatnonzero(tied[:, period]).tolist():
                groups.setdefault((area[step], offer[step, period]), []).append(step)
            for at in ((group, period) for group in groups.values() if len(group) > 1):
                steps_mw[at] = in_proportion(steps_mw[at], offered_mw[at], low_mw[at], high_mw[at])
        return steps_mw

    # The bounds are by step, so they hold for a unit only if its steps fill in order. The solver
    # need not do that where their prices differ only by rounding.
    output_mw = fleet.min_mw[:, None] + fleet.by_unit(solution[model.steps])
    solution = solution.changed(model.steps, fleet.steps_at(output_mw))
    unshared = np.ones(model.on.shape[1], dtype=bool)
    # Sharing between buses would change the losses, or move more than a redispatch must.
    by_bus_only = model.market.has_losses or model.market.awarded_mw is not None
    for area in (model.market.network.island[step_bus], step_bus)[by_bus_only:]:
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

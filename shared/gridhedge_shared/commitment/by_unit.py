"""The relaxation of a commitment that is too large to solve whole.

At nearly right prices most units' statuses are plain. Only the doubtful ones are left to the
solver. Its prices then go back to every unit, which proves a bound and shows whom else to free.
"""

from collections import deque
from dataclasses import replace
from itertools import islice

import numpy as np

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.market import Conditions
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.optimisation.decomposition import Decomposition
from gridhedge_shared.optimisation.program import Solution

_MOST_PRICE_ROUNDS, _PRICE_GAP = 20, 0.03
_ROUNDS_COMPARED = 4
_MOST_SOLVES, _SHARE_OF_GAP = 6, 0.25
_WHOLE = 1e-6


def relaxed_by_unit(model: MarketModel, conditions: Conditions) -> Solution:
    """A relaxation, with a proven bound so near its cost that it leaves most of the gap."""
    program, allowed = model.program, model.program.bounds_of(model.on)
    units, is_link = _decomposed(model)
    prices = np.zeros(len(is_link))
    prices[model.balance.island_rows] = _merit_order_prices(model, conditions, allowed[1])
    answers, bound = deque[Floats](maxlen=_ROUNDS_COMPARED), -np.inf
    for response, bound, cost in islice(units.price_rounds(prices[is_link]), _MOST_PRICE_ROUNDS):
        answers.append(response[model.on])
        if len(answers) == _ROUNDS_COMPARED and cost - bound <= _PRICE_GAP * abs(cost):
            break

    settled = np.round(answers[-1])
    doubtful = (np.abs(np.array(answers) - settled) > _WHOLE).any(axis=0)
    for _ in range(_MOST_SOLVES):
        program.set_bounds(model.on, *(np.where(doubtful, end, settled) for end in allowed))
        program.forget_basis()
        relaxed = model.balance.solve()
        duals = program.duals()
        program.set_bounds(model.on, *allowed)
        if len(duals) > len(is_link):
            units, is_link = _decomposed(model)
        response = units.response(duals[is_link])
        bound = max(bound, response.lower_bound)
        wanted = ~doubtful & (np.abs(response[model.on] - settled) > _WHOLE)
        enough = _SHARE_OF_GAP * model.market.rules.commitment_gap * abs(relaxed.objective)
        if relaxed.objective - bound <= enough or not wanted.any():
            break
        doubtful |= wanted
    return replace(relaxed, lower_bound=min(bound, relaxed.objective))


def _decomposed(model: MarketModel) -> tuple[Decomposition, Flags]:
    """A row that is too long to be one unit's own is a link. Any choice gives a true bound."""
    whole = model.program.matrices()
    is_link = np.diff(whole.matrix.indptr) > 3 * model.on.shape[1] + 50
    return Decomposition(whole, is_link), is_link


def _merit_order_prices(model: MarketModel, conditions: Conditions, may_run: Floats) -> Floats:
    """By hour, the average cost at full output of the last unit that load and reserve need."""
    fleet, rules, price = model.fleet, model.market.rules, model.fleet.full_output_price()
    order = np.argsort(price, kind="stable")
    offered_mw = conditions.upper_mw * np.where(fleet.is_thermal[:, None], may_run, 1)
    needed_mw = conditions.load_mw.sum(axis=0) + conditions.reserve_mw.sum(axis=0)
    last = (np.cumsum(offered_mw[order], axis=0)[:-1] < needed_mw).sum(axis=0)
    return np.asarray(np.clip(price[order][last], rules.price_floor, rules.price_cap))

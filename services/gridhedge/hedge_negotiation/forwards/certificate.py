"""Checking bids by each player's best response to the others' (equations 13 to 22).

Each player's problem is written in its own bids, from the clearing equations alone, and solved by
Clarabel. It shares nothing with the conditions from which an equilibrium is found.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridhedge.hedge_negotiation.forwards.game import ClearedGame
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.measures import utility

_FEASIBLE_MW = 1e-3


class Certificate(NamedTuple):
    """The most that each player could gain in a day. It is infinite where a limit is broken."""

    producer_gain: Floats
    consumer_gain: Floats

    @property
    def largest_gain(self) -> float:
        return float(max(self.producer_gain.max(), self.consumer_gain.max()))


def certify(outcome: ClearedGame, weights: Floats | None = None) -> Certificate:
    """What each player could gain by its best response to the others' bids.

    For a producer that is averse to risk, `weights` are any that its CVaR could give. Its measure
    is the least mean under such weights, so the gain found is an upper bound.
    """
    producers, consumers = outcome.game.producers, outcome.game.consumers
    weights = producers.probability if weights is None else weights
    measured = list(map(utility, producers.risk, outcome.producer_profit, producers.probability))
    slack = (weights * outcome.producer_profit).sum(axis=1) - measured
    strategic = ~consumers.passive & outcome.game.trades_forward
    return Certificate(
        np.array([_producer_gain(outcome, at, w) for at, w in enumerate(weights)]) + slack,
        np.array([_consumer_gain(outcome, at) if free else 0 for at, free in enumerate(strategic)]),
    )


@dataclass(frozen=True)
class _Affine:
    """Some quantities now, and how they move with a change in the player's bids."""

    now: Floats
    moves: sparse.csr_array

    def __add__(self, other: "_Affine") -> "_Affine":
        return _Affine(self.now + other.now, sparse.csr_array(self.moves + other.moves))

    def __getitem__(self, rows: ArrayLike) -> "_Affine":
        at = np.ravel(rows)
        return _Affine(self.now[at], self.moves[at])

    def times(self, factor: Floats | float, plus: Floats | float = 0) -> "_Affine":
        factors = np.ones_like(self.now) * factor
        return _Affine(self.now * factors + plus, sparse.csr_array(self.moves * factors[:, None]))

    def total(self, copies: int) -> "_Affine":
        summed = sparse.csr_array(self.moves.sum(axis=0)[None])
        return _Affine(self.now.sum(keepdims=True), summed)[np.zeros(copies, dtype=np.intp)]


def _producer_gain(outcome: ClearedGame, at: int, weights: Floats) -> float:
    game, producers, consumers = outcome.game, outcome.game.producers, outcome.game.consumers
    hours, cells, buyers = len(outcome.price), outcome.price.size, len(consumers.slope)
    a, b, own_slope = producers.intercept[at], producers.slope[at], producers.forward_slope[at]
    changes = sparse.eye_array(buyers + cells, format="csr")
    raised = _Affine(np.zeros(buyers), changes[:buyers]).times(game.trades_forward)
    lifted = _Affine(np.zeros(cells), changes[buyers:])

    more = raised.times(-1 / (own_slope + consumers.forward_slope))
    contract = more.times(1, outcome.contract_mw[at])
    contract_price = more.times(-consumers.forward_slope, outcome.contract_price[at])
    price_change = (lifted.times(1 / b) + more.total(cells).times(-1)).times(1 / game.response)
    day_ahead = (price_change + lifted.times(-1)).times(1 / b, outcome.producer_mw[at].ravel())
    output, weight = day_ahead + contract.total(cells), np.tile(weights, hours)
    by_hour = np.arange(cells).reshape(hours, -1)
    rise = day_ahead[by_hour[1:]] + day_ahead[by_hour[:-1]].times(-1)
    limits = [
        *([] if game.buys_back else [day_ahead]),
        output.times(-1, producers.max_mw[at]),
        output.times(1, -producers.min_mw[at]),
        rise.times(-1, producers.ramp_mw[at]),
        rise.times(1, producers.ramp_mw[at]),
    ]
    if game.trades_forward:
        sold = contract.total(1)
        limits += [
            contract,
            sold.times(1, -producers.least_forward_mw[at]),
            sold.times(-1, producers.most_forward_mw[at]),
        ]
    products = [
        (price_change.times(weight, weight * outcome.price.ravel()), day_ahead),
        (contract_price.times(hours), contract),
        (output.times(-weight * b / 2, -weight * a), output),
    ]
    return _best_gain(products, limits)


def _consumer_gain(outcome: ClearedGame, at: int) -> float:
    game, producers, consumers = outcome.game, outcome.game.producers, outcome.game.consumers
    hours, cells, sellers = len(outcome.price), outcome.price.size, len(producers.slope)
    c, d = consumers.intercept[at].ravel(), consumers.slope[at]
    raised = _Affine(np.zeros(sellers), sparse.csr_array(np.eye(sellers)))

    more = raised.times(
        (producers.most_forward_mw > 0) / (producers.forward_slope + consumers.forward_slope[at])
    )
    contract = more.times(1, outcome.contract_mw[:, at])
    contract_price = more.times(producers.forward_slope, outcome.contract_price[:, at])
    price = more.total(cells).times(-1 / game.response, outcome.price.ravel())
    demand, weight = price.times(-1 / d, c / d), np.tile(consumers.probability[at], hours)
    day_ahead = demand + contract.total(cells).times(-1)
    products = [
        (demand.times(-weight * d / 2, weight * c), demand),
        (price.times(-weight), day_ahead),
        (contract_price.times(-hours), contract),
    ]
    return _best_gain(products, [day_ahead, contract])


def _best_gain(products: Sequence[tuple[_Affine, _Affine]], limits: Sequence[_Affine]) -> float:
    """The most that a sum of products can rise while every limit stays at zero or more."""
    room = np.concatenate([limit.now for limit in limits])
    if room.min() < -_FEASIBLE_MW:
        return np.inf
    moves = sparse.csr_array(sparse.vstack([limit.moves for limit in limits]))
    kept = np.flatnonzero(np.isfinite(room) & (abs(moves).sum(axis=1) > 0))
    gradient = sum(left.moves.T @ right.now + right.moves.T @ left.now for left, right in products)
    half = reduce(add, (left.moves.T @ right.moves for left, right in products))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.triu(-(half + half.T))),
        -gradient,
        sparse.csc_matrix(-moves[kept]),
        np.maximum(room[kept], 0),
        [clarabel.NonnegativeConeT(len(kept))],
        settings,
    ).solve()
    return -float(solution.obj_val) if "Solved" in str(solution.status) else np.inf

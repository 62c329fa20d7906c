"""Checking bids by each player's best response to the others' (equations 13 to 22).

Each player's problem is written in its own bids, from the clearing equations alone, and solved by
Clarabel. It shares nothing with the conditions from which an equilibrium is found.
The symbols are those of equilibrium.py, and D is what a consumer uses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from gridhedge.hedge_negotiation.forwards.game import ClearedGame
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.measures import utility

_FEASIBLE_MW = 1e-3
_Affine = sparse.csr_array
"""A row for each quantity: its value now, and then its rise with each of the player's bids."""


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


def _producer_gain(outcome: ClearedGame, at: int, weights: Floats) -> float:
    """maximise Σ weight × (λ q − a (q + F) − b (q + F)² / 2) + hours × Σ x × its price"""
    game, producers, consumers = outcome.game, outcome.game.producers, outcome.game.consumers
    hours, cells, buyers = len(outcome.price), outcome.price.size, len(consumers.slope)
    a, b, own_slope = producers.intercept[at], producers.slope[at], producers.forward_slope[at]
    changes = _changes(buyers + cells)
    forward_bid, day_ahead_bid = changes[:buyers], changes[buyers:]

    more = _line(forward_bid, -int(game.trades_forward) / (own_slope + consumers.forward_slope))
    contract = _line(more, 1, outcome.contract_mw[at])
    contract_price = _line(more, -consumers.forward_slope, outcome.contract_price[at])
    price_change = (day_ahead_bid / b - _total(more, cells)) / game.response
    day_ahead = _line(price_change - day_ahead_bid, 1 / b, outcome.producer_mw[at].ravel())
    output, weight = day_ahead + _total(contract, cells), np.tile(weights, hours)
    rise = day_ahead[len(weights) :] - day_ahead[: -len(weights)]
    limits = [
        *([] if game.buys_back else [day_ahead]),
        _line(output, -1, producers.max_mw[at]),
        _line(output, 1, -producers.min_mw[at]),
        *(_line(rise, way, producers.ramp_mw[at]) for way in (-1, 1)),
    ]
    if game.trades_forward:
        least_mw, most_mw = producers.least_forward_mw[at], producers.most_forward_mw[at]
        sold = _total(contract, 1)
        limits += [contract, _line(sold, 1, -least_mw), _line(sold, -1, most_mw)]
    revenue = _line(price_change, weight, weight * outcome.price.ravel()).T @ day_ahead
    cost = _line(output, weight * b / 2, weight * a).T @ output
    return _best_gain(revenue - cost + hours * contract_price.T @ contract, limits)


def _consumer_gain(outcome: ClearedGame, at: int) -> float:
    """maximise Σ weight × (c D − d D² / 2 − λ (D − G)) − hours × Σ x × its price"""
    game, producers, consumers = outcome.game, outcome.game.producers, outcome.game.consumers
    hours, cells = len(outcome.price), outcome.price.size
    c, d = consumers.intercept[at].ravel(), consumers.slope[at]
    slopes = producers.forward_slope + consumers.forward_slope[at]

    more = _line(_changes(len(slopes)), (producers.most_forward_mw > 0) / slopes)
    contract = _line(more, 1, outcome.contract_mw[:, at])
    contract_price = _line(more, producers.forward_slope, outcome.contract_price[:, at])
    price = _line(_total(more, cells), -1 / game.response, outcome.price.ravel())
    demand, weight = _line(price, -1 / d, c / d), np.tile(consumers.probability[at], hours)
    day_ahead = demand - _total(contract, cells)
    worth = _line(demand, -weight * d / 2, weight * c).T @ demand
    paid = _line(price, weight).T @ day_ahead + hours * contract_price.T @ contract
    return _best_gain(worth - paid, [day_ahead, contract])


def _changes(bids: int) -> _Affine:
    return sparse.csr_array(sparse.eye_array(bids, 1 + bids, k=1))


def _line(x: _Affine, slope: Floats | float, constant: Floats | float = 0) -> _Affine:
    """slope × x + constant, row by row."""
    row, ones = np.arange(x.shape[0]), np.ones(x.shape[0])
    constants = sparse.csr_array((ones * constant, (row, 0 * row)), x.shape)
    return sparse.csr_array(x * (ones * slope)[:, None] + constants)


def _total(x: _Affine, copies: int) -> _Affine:
    return sparse.csr_array(x.sum(axis=0)[None])[np.zeros(copies, dtype=np.intp)]


def _best_gain(profit: sparse.csr_array | sparse.csc_array, limits: Sequence[_Affine]) -> float:
    """The most that z · profit · z can rise, for z = (1, changes), while no limit is negative."""
    stacked, loss = sparse.csr_array(sparse.vstack(limits)), sparse.csr_array(-profit - profit.T)
    room, moves = stacked[:, :1].toarray().ravel(), stacked[:, 1:]
    if room.min() < -_FEASIBLE_MW:
        return np.inf
    kept = np.flatnonzero(np.isfinite(room) & (abs(moves).sum(axis=1) > 0))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.triu(loss[1:, 1:])),
        loss[:1, 1:].toarray().ravel(),
        sparse.csc_matrix(-moves[kept]),
        np.maximum(room[kept], 0),
        [clarabel.NonnegativeConeT(len(kept))],
        settings,
    ).solve()
    return -float(solution.obj_val) if "Solved" in str(solution.status) else np.inf

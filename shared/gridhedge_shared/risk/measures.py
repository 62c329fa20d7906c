"""A profit's worth to a party that is averse to risk."""

from functools import lru_cache

import numpy as np

from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats, means


def cvar(profit: Floats, confidence: float = 0.9) -> Floats:
    """The mean of the worst 1 − `confidence` of equally likely profits, along the last axis.

    >>> float(cvar(np.array([40.0, 10, 30, 20]), confidence=0.5))
    15.0
    """
    count, tail = profit.shape[-1], 1 - confidence
    weights = np.diff(np.minimum(np.arange(count + 1) / count, tail)) / tail
    return np.asarray(np.sort(profit) @ weights)


def risk_weights(risk: Risk, profit: Floats, probability: Floats | None = None) -> Floats:
    """The weights, along the last axis, under which the mean profit is the party's measure.

    The CVaR's share of them goes to the worst outcomes (Rockafellar and Uryasev, 2000).
    """
    count = profit.shape[-1]
    given = np.full(count, 1 / count) if probability is None else probability
    chance = np.broadcast_to(given, profit.shape)
    if not risk.aversion:
        return chance
    order, tail = np.argsort(profit, kind="stable"), 1 - risk.confidence
    reached = np.minimum(np.cumsum(np.take_along_axis(chance, order, axis=-1), axis=-1), tail)
    tail_weights = np.empty(profit.shape)
    np.put_along_axis(tail_weights, order, np.diff(reached, prepend=0) / tail, axis=-1)
    return np.asarray((1 - risk.aversion) * chance + risk.aversion * tail_weights)


def utility(risk: Risk, profit: Floats, probability: Floats | None = None) -> Floats:
    """A party's measure of a profit, in the profit's own unit, along the last axis.

        (1 − aversion) × mean + aversion × CVaR        (Rockafellar and Uryasev, 2000)

    A sure payment adds to it one for one.
    """
    if probability is not None:
        return np.asarray((risk_weights(risk, profit, probability) * profit).sum(axis=-1))
    if not risk.aversion:
        return means(profit)
    return np.asarray((np.sort(profit) * _weights_by_rank(risk, profit.shape[-1])).sum(axis=-1))


@lru_cache(maxsize=64)
def _weights_by_rank(risk: Risk, count: int) -> Floats:
    return risk_weights(risk, np.arange(count, dtype=np.float64))

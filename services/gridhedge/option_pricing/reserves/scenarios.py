"""The few scenarios that an auction clears (Ghaffari, section 3.5)."""

from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.risk.sampling import even_levels, normal_scores, ranks, standardised

_SHRINKAGE = 0.05
"""Pulls a correlation matrix toward independence, so that it has an inverse."""
_BALANCING_ROUNDS = 200


class NeedScenarios(NamedTuple):
    """What each plant needs [plant, scenario], and each scenario's probability."""

    need_mw: Floats
    probability: Floats

    @classmethod
    def together(cls, need_mw: Floats) -> Self:
        """Every plant deviates at once, by its expected need (chapters 4 and 5)."""
        return cls(need_mw.mean(axis=1, keepdims=True), np.ones(1))

    @classmethod
    def apart(
        cls, output_mw: Floats, need_mw: Floats, segments: int, most: int, correlated: bool = True
    ) -> Self:
        """Every combination of the plants' segments, or `most` joint samples if that is fewer.

        The inputs are equally likely joint outcomes [plant, outcome], in no order. Either way,
        each plant's expected need is kept.
        """
        plants, outcomes = need_mw.shape
        rising_mw = np.take_along_axis(need_mw, np.argsort(output_mw, kind="stable"), axis=1)
        if segments**plants <= most:
            scores = standardised(normal_scores(output_mw))
            correlation = scores @ scores.T if correlated else np.eye(plants)
            parts = np.array(list(product(range(segments), repeat=plants))).T
            count, probability = segments, _probabilities(parts, segments, correlation)
        else:
            count = min(most, outcomes)
            parts, probability = ranks(output_mw[:, :count]), np.full(count, 1 / count)
        chosen_mw = np.take_along_axis(_part_means(rising_mw, count), parts, axis=1).round(9)
        distinct_mw, which = np.unique(chosen_mw, axis=1, return_inverse=True)
        needed = distinct_mw.any(axis=0)
        merged = np.bincount(which.ravel(), probability).astype(np.float64)
        return cls(distinct_mw[:, needed], merged[needed])


def _part_means(rows: Floats, count: int) -> Floats:
    """The mean of each of `count` equal, consecutive parts of every row."""
    length = rows.shape[1]
    totals = np.cumsum(np.pad(rows, ((0, 0), (1, 0))), axis=1)
    edges = np.linspace(0, length, count + 1)
    sums = np.diff([np.interp(edges, np.arange(length + 1), row) for row in totals])
    return np.asarray(sums * count / length)


def _probabilities(parts: Indices, segments: int, correlation: Floats) -> Floats:
    """A Gaussian copula's density in each cell, balanced until every segment is equally likely."""
    identity, scores = np.eye(len(parts)), ndtri(even_levels(segments))[parts]
    precision = np.linalg.inv((1 - _SHRINKAGE) * correlation + _SHRINKAGE * identity)
    probability: Floats = np.exp(-0.5 * np.sum(scores * ((precision - identity) @ scores), axis=0))
    for _ in range(_BALANCING_ROUNDS):
        before = probability
        for part in parts:
            probability = probability / (segments * np.bincount(part, probability)[part])
        if np.abs(probability - before).max() < 1e-9:
            break
    return probability

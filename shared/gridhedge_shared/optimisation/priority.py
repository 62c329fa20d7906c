"""An order among variables, which chooses between solutions of equal cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Floats, Indices


class Priority(NamedTuple):
    """Of the solutions of least cost, the one with the least sum of weight × variable is taken."""

    variables: Indices
    weight: Floats


def in_order(variables: Indices, place: Indices) -> Priority:
    """Variables [item, period] are used in the order of the items' places, and early before late.

    Each weight has an irregular fraction. With evenly spaced ones, two units could still swap two
    products, or two hours, at no change in the sum.
    """
    periods = variables.shape[1]
    irregular = np.random.default_rng(0).random((place.max(initial=0) + 1, periods))[place]
    return Priority(variables, 1 + place[:, None] + (np.arange(periods) + irregular) / periods)


def places_by_name(names: Sequence[str]) -> Indices:
    """Each name's place in alphabetical order, from 0."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__)).astype(np.intp)

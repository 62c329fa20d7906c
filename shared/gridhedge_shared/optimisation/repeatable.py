"""Making a solution the same on every machine: rounded inputs, and an order among ties."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_shared.arrays import Floats, Indices


class Rounding(NamedTuple):
    """The decimals that are kept of costs and bounds, and of the matrix. None keeps them all."""

    decimals: int | None
    coefficient_decimals: int | None

    def number(self, values: ArrayLike) -> Floats:
        return _rounded(values, self.decimals)

    def coefficient(self, values: ArrayLike) -> Floats:
        return _rounded(values, self.coefficient_decimals)


UNROUNDED = Rounding(None, None)
FOR_CLEARING = Rounding(9, None)
"""Far coarser than noise, and finer than anything published. Rounded shift factors would show."""
FOR_SEARCHING = Rounding(8, 8)
"""Options for a search that may stop at any of many answers, and whose MW are not published."""


def _rounded(values: ArrayLike, decimals: int | None) -> Floats:
    array = np.asarray(values, np.float64)
    return array if decimals is None else array.round(decimals)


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

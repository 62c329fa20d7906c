"""Many one-dimensional searches at once, for functions that may have kinks and several peaks."""

from collections.abc import Callable

import numpy as np

from gridhedge_shared.arrays import Floats

_CANDIDATES, _ROUNDS = 25, 6
"""Each round narrows the search 12 times."""


def best_between(
    worth: Callable[[Floats], Floats], low: Floats, high: Floats, start: Floats
) -> Floats:
    """For each row, the point of greatest worth. It is no worse than `start`, which wins a tie.

    `worth` takes and returns an array [row, candidate].
    """
    low, high, best = low[:, None], high[:, None], start[:, None]
    for _ in range(_ROUNDS):
        step = (high - low) / (_CANDIDATES - 1)
        points = np.hstack([best, low + step * np.arange(_CANDIDATES)])
        best = np.take_along_axis(points, worth(points).argmax(axis=1)[:, None], axis=1)
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    return best[:, 0]

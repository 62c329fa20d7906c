"""Rounding a program's input, since the solver's path depends on its last digits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_shared.arrays import Floats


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
"""For a search that may stop at any of many answers, and whose own MW are not published."""


def _rounded(values: ArrayLike, decimals: int | None) -> Floats:
    array = np.asarray(values, np.float64)
    return array if decimals is None else array.round(decimals)

"""The value of an option that is used only as far as a plant needs it."""

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import means
from gridhedge_shared.payoffs.options import exercise


def cover_value(
    kind: OptionKind, need_mw: ArrayLike, price: ArrayLike, mw: float, strike: float
) -> float:
    """What `mw` of cover saves, per MW, over equally likely joint scenarios.

    For a call, `need_mw` is each scenario's shortfall and `price` what a MWh of it would cost. For
    a put, they are the surplus and what it would earn. A plain option assumes that all of it is
    used whenever the price favours it, so it is worth more.
    """
    need, prices = np.asarray(need_mw, dtype=np.float64), np.asarray(price, dtype=np.float64)
    if need.ndim != 1 or need.shape != prices.shape or not len(need):
        raise ValueError("give one need and one price for each scenario")
    if not mw > 0:
        raise ValueError(f"mw is {mw}; it must be above zero")
    return float(means(exercise(kind, mw, strike, need, prices).saving)) / mw

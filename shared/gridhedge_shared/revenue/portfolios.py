"""What units that are pooled do to each other. Arrays have a row for each unit."""

import numpy as np

from gridhedge_contracts.scenario.conduct import Portfolio
from gridhedge_shared.arrays import Floats


def deliverable(portfolio: Portfolio, mw: Floats) -> Floats:
    """Output, cut in proportion where it is more than the shared connection can take."""
    if portfolio.connection_mw is None:
        return mw
    return np.asarray(
        mw * portfolio.connection_mw / np.maximum(mw.sum(axis=0), portfolio.connection_mw)
    )


def netted(shortfall_mw: Floats, surplus_mw: Floats) -> tuple[Floats, Floats]:
    """What is left of each unit's shortfall and surplus, once they have offset each other."""
    shortfall_mw, surplus_mw = np.maximum(shortfall_mw, 0), np.maximum(surplus_mw, 0)
    offset_mw = np.minimum(shortfall_mw.sum(axis=0), surplus_mw.sum(axis=0))

    def left(mw: Floats) -> Floats:
        return np.asarray(mw * (1 - offset_mw / np.where(offset_mw > 0, mw.sum(axis=0), 1)))

    return left(shortfall_mw), left(surplus_mw)

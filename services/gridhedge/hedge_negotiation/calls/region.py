"""The premiums and strikes at which both parties gain, and the bargain among them."""

from typing import NamedTuple

import numpy as np

from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.measures import utility


class Stake(NamedTuple):
    """One party's profit in equally likely scenarios."""

    without: Floats
    change: Floats
    """What the contract adds, its premium aside [strike, scenario]."""
    risk: Risk

    @property
    def gain(self) -> Floats:
        before = utility(self.risk, self.without)
        return np.asarray(utility(self.risk, self.without + self.change) - before)


class Bounds(NamedTuple):
    """Premiums per MW, for each strike."""

    least: Floats
    most: Floats


class Bargain(NamedTuple):
    strike: int
    premium: float


def premium_bounds(buyer: Stake, seller: Stake, mw: float) -> Bounds:
    """A premium is a sure payment, so each party's limit is its gain from the rest of the deal.

    For parties that are neutral to risk these are the two lines of equation 35.
    """
    return Bounds(-seller.gain / mw, buyer.gain / mw)


def nash_bargain(bounds: Bounds, seller_share: float) -> Bargain | None:
    """The terms, in whole cents, that maximise (buyer's gain)^(1 − share) × (seller's)^share.

    The premium is never negative. Among strikes that do equally well, the first is taken.
    """
    least = np.maximum(np.ceil(100 * bounds.least - 1e-6), 0)
    most = np.floor(100 * bounds.most + 1e-6)
    width = bounds.most - bounds.least
    possible = np.flatnonzero((least <= most) & (width >= 0.01))
    if not len(possible):
        return None
    ideal = np.maximum(bounds.least + seller_share * width, 0)
    gains = np.maximum([bounds.most - ideal, ideal - bounds.least], 0)
    product = (gains[0] ** (1 - seller_share) * gains[1] ** seller_share)[possible]
    best = int(possible[(product >= product.max() - 1e-6).argmax()])
    return Bargain(best, float(min(max(round(100 * ideal[best]), least[best]), most[best])) / 100)

"""Paying rights from the day-ahead congestion rent."""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.base import Profile, Profiles
from gridhedge_contracts.instruments import Crr
from gridhedge_shared.arrays import Floats, to_rows

_HALF_CENT = 0.005


def pay_rights(rights: Sequence[Crr], lmp: Profiles, rent: Profile) -> tuple[Floats, Floats]:
    """Payouts [right, hour], and the share of positive claims that each hour funds.

    Holders whose paths run against the congestion always pay in full. If that and the rent cannot
    meet the other claims, each is cut in the same proportion.
    """
    sink_price = to_rows(lmp, [right.sink for right in rights], len(rent))
    source_price = to_rows(lmp, [right.source for right in rights], len(rent))
    claims = np.array([right.mw for right in rights])[:, None] * (sink_price - source_price)
    owed = np.maximum(claims, 0).sum(axis=0)
    funds = np.maximum(np.array(rent) - np.minimum(claims, 0).sum(axis=0), 0)
    funded_share = np.divide(funds, owed, out=np.ones_like(owed), where=owed > funds + _HALF_CENT)
    return np.where(claims > 0, claims * funded_share, claims), funded_share

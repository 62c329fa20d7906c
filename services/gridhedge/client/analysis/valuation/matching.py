"""How much of a load is matched by certified MWh, under a design or under any mix of offers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.inputs.valuation.alternatives import Holding, Mix, offers_key
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import row_of
from gridhedge_contracts.results.matching import MatchedShares, Matching
from gridhedge_shared.arrays import DECIMALS, Floats

LOAD = row_of("load")


def matching_rows(design: Holding) -> list[str]:
    return [LOAD, row_of("certified", design.certified), row_of("matched", design.certified)]


def matching_of(design: Holding, cube: Cube, horizon: Horizon) -> Matching:
    rows = matching_rows(design)
    mwh = horizon.by_year(
        horizon.by_month(np.array([cube.row(design, x).mean(axis=0) for x in rows]))
    )
    load, matched = (cube.by_clock[offers_key(design), label] for label in (rows[0], rows[-1]))
    shares = (1 - matched / np.where(load > 0, load, np.nan)).round(4).tolist()
    return Matching(
        **dict(_shares(mwh.sum(axis=1))),
        by_year={str(year): _shares(own) for year, own in zip(horizon.years, mwh.T, strict=True)},
        unmatched=[[None if np.isnan(x) else abs(x) for x in month] for month in shares],
    )


def _shares(mwh: Iterable[float]) -> MatchedShares:
    load, certified, matched = mwh
    annual, hourly = (round(x / (load or np.inf), DECIMALS) for x in (max(certified, 0), matched))
    return MatchedShares(load_mwh=round(load, 3), annual=annual, hourly=min(hourly, annual))


class MatchingFloor(NamedTuple):
    """The least hourly matching of a mix, on a sample of hours. Arrays are shares of its load."""

    load: Floats
    signed: Floats
    offered: Floats
    """[offer, hour]"""
    least: float

    def reached(self, mix: Floats | Mix) -> float:
        """Σ min(certified, load), which is concave in the offers' shares."""
        return float(np.minimum(self.signed + np.dot(mix, self.offered), self.load).sum())

    def slopes(self, mix: Floats) -> Floats:
        return np.asarray(self.offered @ (self.signed + mix @ self.offered < self.load))

    def shortfall(self, mix: Floats | Mix) -> float:
        """Shares are rounded down, which may cost so much of the matching."""
        rounding = 1e-4 * np.abs(self.offered).sum()
        return max(self.least - self.reached(mix) - rounding - 1e-7, 0)

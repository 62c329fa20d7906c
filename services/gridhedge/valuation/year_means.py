"""Calendar years' mean prices, which a month's payments may need before the year is over."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.paths import Piece
from gridhedge_contracts.messages.valuation import History, ValuationPlan
from gridhedge_shared.payoffs.means import PriceSums, price_sums
from gridhedge_shared.payoffs.paths import Paths


class YearMeans:
    def __init__(
        self,
        plan: ValuationPlan,
        history: History,
        horizon: Horizon,
        paths: int,
        pieces: Iterable[Piece],
    ) -> None:
        """It goes through one batch's `pieces` only if some contract has `averaging: year`."""
        hedges = (plan.signed, *plan.designs.values())
        contracts = [*plan.offers, *(cfd for own in hedges for cfd in own.cfds)]
        recorded = {one.reading for one in history.readings}
        contracts = [cfd for cfd in contracts if recorded.issuperset(cfd.readings.values())]
        self._averages = {
            one for one in (x.average for x in contracts) if one and one.period == "year"
        }
        self._year_of_month, markets = horizon.year_of_month, list(plan.replay_by_day) or [""]
        self._sums = {
            (market, average): np.zeros((len(horizon.years), 4, paths))
            for market in markets
            for average in self._averages
        }
        for piece in pieces if self._averages else ():
            year = self._year_of_month[piece.stretch.number]
            for market in markets:
                own = piece.paths_under(market)
                for average in self._averages:
                    x = price_sums(average, own, piece.stretch.own)
                    sums = np.broadcast_arrays(x.weighted_price, x.weight, x.price, x.hours)
                    self._sums[market, average][year, :, piece.rows] += sums

    def given_to(self, piece: Piece, market: str) -> Paths:
        year, paths = self._year_of_month[piece.stretch.number], piece.paths_under(market)
        means = {
            average: PriceSums(*self._sums[market, average][year, :, piece.rows]).mean
            for average in self._averages
            if (market, average) in self._sums
        }
        return replace(paths, means=means)

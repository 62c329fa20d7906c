"""The best bid where profit is not linear in it: a search along each product's one bid.

With an impact k and one imbalance price, a participant that is neutral to risk finds

    bid = expected output + E[day-ahead price − imbalance price] / 2k
"""

import numpy as np

from gridhedge.bidding.optimal import Prospects
from gridhedge_shared.arrays import Floats
from gridhedge_shared.optimisation.line_search import best_between
from gridhedge_shared.payoffs.options import exercise, sign_of
from gridhedge_shared.revenue.imbalance import DeviationPrices
from gridhedge_shared.risk.measures import utility

_TIE_BREAK_COST = 1e-7
"""A cost per MW from the expected output, so that this is the bid where no bid gains more."""


def searched_bid(
    prospects: Prospects, curtail: bool = False, limit_mw: float | None = None
) -> Floats:
    """The bid in MW by product, within `limit_mw` of the expected output.

    It maximises the participant's measure of risk over the scenarios of

        bid × DA + d × (imbalance price − impact × d) − cost × output + what its options save

    where d = output − bid, and prices are per MWh.
    """
    output_mw = np.minimum(prospects.output_mw.sum(axis=0), prospects.capacity_mw)[:, None]
    expected_mw, reach_mw = output_mw.mean(axis=(1, 2)), np.inf if limit_mw is None else limit_mw

    def worth(bid_mw: Floats) -> Floats:
        profit = _profit(prospects, output_mw, bid_mw[..., None], curtail)
        away_mw: Floats = np.abs(bid_mw - expected_mw[:, None])
        return utility(prospects.risk, profit) - _TIE_BREAK_COST * away_mw

    low_mw = np.maximum(expected_mw - reach_mw, 0)
    high_mw = np.minimum(expected_mw + reach_mw, prospects.capacity_mw)
    return best_between(worth, low_mw, high_mw, expected_mw)


def _profit(prospects: Prospects, output_mw: Floats, bid_mw: Floats, curtail: bool) -> Floats:
    """What each candidate bid earns in an hour [product, bid, scenario]."""
    paid, earned = prospects.shortfall_price[:, None], prospects.surplus_price[:, None]
    prices = DeviationPrices(paid, earned, prospects.impact)
    costs = prospects.cost[:, None, None] - prospects.support + 0 * prospects.output_mw
    cost = np.average(costs, axis=0, weights=prospects.output_mw + 1e-9)[:, None]
    deviation_mw = output_mw - bid_mw
    if curtail:
        deviation_mw = prices.best_mw(-bid_mw, deviation_mw, cost)
    profit = bid_mw * prospects.day_ahead_price[:, None] + prices.earned(deviation_mw)
    profit -= cost * (bid_mw + deviation_mw)
    need_mw = {"call": -deviation_mw, "put": deviation_mw.copy()}
    for cover in sorted(prospects.covers, key=lambda one: sign_of(one.kind) * one.strike_price):
        at, price = cover.hour, paid if cover.kind == "call" else earned
        need = need_mw[cover.kind][at]
        used = exercise(cover.kind, cover.mw, cover.strike_price, need, price[at])
        need_mw[cover.kind][at] -= used.mw
        profit[at] += used.saving
    return np.asarray(profit)

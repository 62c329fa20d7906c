"""Gomes et al.: a wind farm and a solar plant that bid together in the Iberian market."""

from dataclasses import replace

import numpy as np

from gridhedge.bidding import Prospects, optimal_bid
from gridhedge.client.reports.plotting import lines
from gridhedge.client.studies.findings import Cell, Replication, recomputed
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_contracts.scenario.rules import Imbalance
from gridhedge_shared.revenue.imbalance import expected_imbalance_prices
from gridhedge_shared.risk.measures import utility
from gridhedge_shared.risk.sampling import seeded

_CAPACITY_MW, _COST = np.array([100.0, 50]), np.array([16.0, 29])
_TABLE_1 = {"Wind": 28343.22, "Solar": 6224.17, "Together": 34969.39, "Gain": 402.00}
_SCENARIOS = 60


def findings() -> list[Replication]:
    uncertain = _synthetic_day()
    varying = ("output_mw", "day_ahead_price", "surplus_price", "shortfall_price")
    means = {name: getattr(uncertain, name).mean(axis=-1, keepdims=True) for name in varying}
    certain = replace(uncertain, **means)
    profits = {"The paper's program": _profits(certain), "Over scenarios": _profits(uncertain)}
    published = [Cell(row=row, column="Published", published=x) for row, x in _TABLE_1.items()]

    aversions = [0, 0.2, 0.4, 0.6, 0.8]
    bids = [optimal_bid(replace(uncertain, risk=Risk(aversion=aversion))) for aversion in aversions]
    fearful = Risk(aversion=1 - 1e-9)
    changes = {
        "mean": [(bid.profit - bids[0].profit).mean(axis=1).sum() for bid in bids],
        "sum of hourly CVaRs": [
            (utility(fearful, bid.profit) - utility(fearful, bids[0].profit)).sum() for bid in bids
        ],
    }
    by_hour = {
        "mean output": certain.output_mw.sum(axis=0)[:, 0].tolist(),
        "bid": bids[0].mw.tolist(),
        f"bid at an aversion of {aversions[-1]}": bids[-1].mw.tolist(),
    }
    return [
        Replication(
            title="Gomes, Table 1: profit apart and together, in €",
            status="not reproducible",
            notes=[
                "Its prices and weather were printed as figures, so the computed columns use a "
                "synthetic day, with the paper's capacities and costs. Only their gains are "
                "comparable.",
                "The paper's program knows the output, so it never deviates, and bidding together "
                "gains exactly nothing. The gain appears only over scenarios, which it left as "
                "future work.",
            ],
            corrections=[
                "output is bounded by what is available, not by the nameplate (equations 25 and "
                "26).",
                "imbalance prices stand in place of ratios, which fail at zero and below.",
            ],
            cells=published + recomputed(_TABLE_1, profits),
            charts={
                "The joint bid": lines(range(24), by_hour, "Hour", "MW"),
                "What aversion to risk changes": lines(aversions, changes, "Aversion", "€"),
            },
        )
    ]


def _synthetic_day() -> Prospects:
    hour, random = np.arange(24)[:, None] + 0.5, seeded("gomes")
    wind = 0.42 + 0.15 * np.cos(hour * np.pi / 12)
    solar = 0.7 * np.maximum(np.sin((hour - 6) * np.pi / 12), 0)
    share = np.clip(np.array([wind, solar]) * random.normal(1, 0.25, (2, 24, _SCENARIOS)), 0, 1)
    day_ahead = np.broadcast_to(46 - 8 * np.cos((hour - 4) * np.pi / 12), share.shape[1:])
    regulation = day_ahead * random.normal(1, 0.3, day_ahead.shape)
    paid, earned = expected_imbalance_prices(Imbalance(rule="dual"), day_ahead, regulation)
    output_mw = share * _CAPACITY_MW[:, None, None]
    return Prospects(output_mw, _COST, _CAPACITY_MW.sum(), day_ahead, earned, paid)


def _profits(day: Prospects) -> list[float]:
    """The expected profit of the wind farm, of the solar plant and of both, and the gain."""

    def profit(at: list[int]) -> float:
        plants = replace(day, output_mw=day.output_mw[at], cost=_COST[at])
        best = optimal_bid(replace(plants, capacity_mw=_CAPACITY_MW[at].sum()))
        return float(best.profit.mean(axis=1).sum())

    wind, solar, together = profit([0]), profit([1]), profit([0, 1])
    return [wind, solar, together, together - wind - solar]

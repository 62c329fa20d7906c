"""Banaei et al. (2019): forward and day-ahead equilibrium of 3 producers and 5 consumers.

The inputs and published results are theirs, but for the consumers' intercepts.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from gridhedge import hedge_negotiation
from gridhedge.client.reports.plotting import Figure, lines
from gridhedge.client.studies.findings import Cell, Replication, by_column, compared, recomputed
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats

_Side = TypeVar("_Side", hedge_negotiation.Producers, hedge_negotiation.Consumers)
_SCENARIOS = 15
_PRODUCER_CONCERNS = [(1.7, 8), (4, 7), (1.2, 7.1)]
_CONSUMER_CONCERNS = [(7.5, 1.2), (4, 4), (5.1, 4.8), (8, 2), (7, 1.9)]
_LEVELS, _AMPLITUDES = np.array([61.96, 62.97, 62.24, 63.44, 66.23]), [1.73, 1.5, 4.98, 4.6, 1.5]
_HOUR_SHAPE = np.array([-85, -45, 11, 59, 75, 43, -5, -53]) / 85

_PRODUCERS, _CONSUMERS = ["P1", "P2", "P3"], ["C1", "C2", "C3", "C4", "C5"]
_PLAYERS = _PRODUCERS + _CONSUMERS
_TABLE_5 = [
    [558.1, 558.7, 256.1, 648.6, 801.7],
    [147.6, 119.2, 44.3, 167.1, 223],
    [318.9, 295.1, 162.8, 354.9, 434.9],
]
_TABLE_6 = {"Ratio": (1.39, 0.62, 5.69, 4.42, 0.67, 1.06, 1.48, 1.16)}
_TABLE_7 = [
    [54.62, 53.51, 53.62, 54.43, 55.04],
    [54.69, 54.31, 54.27, 54.62, 54.85],
    [53.11, 52.40, 52.66, 52.93, 53.26],
]
_TABLE_8 = {
    "Without forwards": (737130, 362330, 237400, 31069, 71265, 23210, 62798, 119060),
    "With forwards": (790290, 363930, 251850, 84750, 97190, 35730, 119250, 182180),
}
_VOLUMES = ("P1 contracts", "P1 day-ahead", "C5 contracts", "C5 day-ahead")
_TABLE_9 = {"ω = 0.1": (2822, 2032.8, 1458, 1257.1), "ω = 0.15": (3230.3, 1423.6, 1835.2, 941.3)}
_TABLE_10 = {
    "Quantity": (0.001, 6.62, 0.03, 0.02, 8.14),
    "Price": (-1.12, -0.59, -0.77, -1.06, -1.03),
    "Profit": (5.93, 4.36, 4.35, 4.47, 6.64),
}
_TABLE_11 = [
    [-6.34, -0.89, -12.46, -5.78, -0.55],
    [36.5, 59.16, 112.66, 33.58, 30.60],
    [-6.06, -0.85, -11.45, -5.54, -0.541],
]
_TABLE_12 = [
    [-0.31, -0.02, -0.41, -0.27, -0.02],
    [-3.33, -3.46, -3.21, -3.42, -3.31],
    [-0.17, -0.01, -0.24, -0.14, -0.01],
]


def base_case(uncertainty: float = 0.1, obligation_mw: float = 0) -> hedge_negotiation.ForwardGame:
    """`uncertainty` (ω) is the range of demand, and `obligation_mw` falls on producer 2."""
    slope, demand_slope = np.array([0.007, 0.026, 0.017]), np.array([5, 3, 7, 4, 4]) / 1000
    producers = hedge_negotiation.Producers(
        intercept=np.array([16, 5.6, 20]),
        slope=slope,
        forward_slope=slope,
        min_mw=np.array([500.0, 700, 200]),
        max_mw=np.array([5000.0, 5000, 3000]),
        ramp_mw=np.array([400.0, 500, 200]),
        least_forward_mw=np.array([0, obligation_mw, 0]),
        most_forward_mw=np.full(3, np.inf),
        probability=np.array(
            [hedge_negotiation.concern_weights(*shape, _SCENARIOS) for shape in _PRODUCER_CONCERNS]
        ),
        risk=[Risk()] * 3,
    )
    by_hour = _LEVELS[:, None] + np.outer(_AMPLITUDES, _HOUR_SHAPE)
    consumers = hedge_negotiation.Consumers(
        intercept=by_hour[:, :, None] * np.linspace(1 - uncertainty, 1 + uncertainty, _SCENARIOS),
        slope=demand_slope,
        forward_slope=demand_slope,
        probability=np.array(
            [hedge_negotiation.concern_weights(*shape, _SCENARIOS) for shape in _CONSUMER_CONCERNS]
        ),
        passive=np.zeros(5, dtype=bool),
    )
    return hedge_negotiation.ForwardGame(producers, consumers)


def cvar_case(aversion: float) -> hedge_negotiation.ForwardGame:
    """Appendix B: producer 1 and a passive consumer 1, for one hour, with normal weights."""
    seller, buyer = members(base_case().producers, [0]), members(base_case().consumers, [0])
    bell = np.exp(-0.5 * np.linspace(-2, 2, _SCENARIOS) ** 2)[None]
    weights, first_hour = bell / bell.sum(), buyer.intercept[:, :1]
    return hedge_negotiation.ForwardGame(
        replace(seller, probability=weights, risk=[Risk(aversion=aversion)]),
        replace(buyer, probability=weights, intercept=first_hour, passive=np.ones(1, dtype=bool)),
    )


def own_means(outcome: hedge_negotiation.ClearedGame) -> tuple[Floats, Floats, Floats]:
    """Each player's contracts, and its day-ahead MW and profit under its own weights.

    Producers come first.
    """
    game, contract_mw = outcome.game, outcome.contract_mw
    weights = np.vstack([game.producers.probability, game.consumers.probability])
    mw = np.vstack([outcome.producer_mw, outcome.consumer_mw]).mean(axis=1)
    contracts_mw = np.append(contract_mw.sum(axis=1), contract_mw.sum(axis=0))
    return contracts_mw, (mw * weights).sum(axis=1), (_profits(outcome) * weights).sum(axis=1)


def findings() -> list[Replication]:
    base, largest_gain = hedge_negotiation.find_equilibrium(base_case())
    alone = _solved(replace(base_case(), trades_forward=False))
    obliged, wider = _solved(base_case(obligation_mw=1000)), _solved(base_case(uncertainty=0.15))
    contract_mw, day_ahead_mw, profit = own_means(base)
    profits = own_means(alone)[2], profit
    gain = _percent(_profits(alone).mean(axis=1), _profits(base).mean(axis=1))
    volumes = [np.array(own_means(one))[:2, [0, -1]].T.ravel() for one in (base, wider)]
    bargains = np.transpose([_bargaining(base, at) for at in range(5)])
    return [
        Replication(
            title="Banaei, Table 5: forward contracts, in MW",
            status="calibrated",
            notes=[
                f"No player can gain more than ${largest_gain:.4f} by changing its bids.",
                "Consumer 2 is the outlier: its printed concern may not be the one that was run.",
            ],
            corrections=[
                "the slopes of consumers 4 and 5 are 0.004, printed as 0.0004.",
                "the consumers' intercepts were printed as a figure. Eight numbers are fitted to "
                "Tables 5 to 7, and the shape of the day is assumed.",
                "a scenario's weight is the Beta density at s/16, and a pessimist's has τ < β.",
                "equation 8's contract term is mended, since as printed supply does not meet "
                "demand.",
            ],
            cells=_by_pair(_TABLE_5, base.contract_mw, within=43, decimals=1),
        ),
        Replication(
            title="Banaei, Table 6: contracts over expected day-ahead power",
            status="calibrated",
            notes=["Each player's expectation is under its own weights, so the sides differ."],
            cells=compared(_PLAYERS, _TABLE_6, [contract_mw / day_ahead_mw], within_share=0.12),
        ),
        Replication(
            title="Banaei, Table 7: forward prices, in $/MWh",
            status="calibrated",
            cells=_by_pair(_TABLE_7, base.contract_price, within=0.21),
        ),
        Replication(
            title="Banaei, Table 8: expected profits, in $",
            status="calibrated",
            notes=[
                "These were not in the fit. Everyone gains only by its own weights: at equal "
                "weights the producers lose."
            ],
            cells=compared(_PLAYERS, _TABLE_8, profits, within_share=0.105, decimals=0)
            + recomputed(_PLAYERS, {"Gain at equal weights, %": gain}, decimals=1),
        ),
        Replication(
            title="Banaei, Table 9: a wider range of demand, in MW",
            status="calibrated",
            notes=["The wider range was not in the fit. It moves more into contracts than theirs."],
            cells=compared(_VOLUMES, _TABLE_9, volumes, within=165, decimals=0),
        ),
        Replication(
            title="Banaei, Table 10: a consumer whose forward slope is 30% flatter, in %",
            status="calibrated",
            cells=compared(_CONSUMERS, _TABLE_10, bargains, within=0.31),
        ),
        Replication(
            title="Banaei, Table 11: quantities when producer 2 must sell 1,000 MW, in %",
            status="calibrated",
            notes=[
                "The changes run large, since producer 2 starts 335 MW short here, and 299 MW in "
                "the paper."
            ],
            cells=_by_pair(_TABLE_11, _percent(base.contract_mw, obliged.contract_mw)),
        ),
        Replication(
            title="Banaei, Table 12: prices under that obligation, in %",
            status="calibrated",
            cells=_by_pair(_TABLE_12, _percent(base.contract_price, obliged.contract_price)),
        ),
        Replication(
            title="Banaei, Tables 13 and 14: nine producers and fifteen consumers",
            status="not reproducible",
            notes=[
                "Three of their producers exceed their stated capacity, and three run at twice the "
                "price in marginal cost."
            ],
        ),
        Replication(
            title="Banaei, Figures 7 to 9: uncertainty, concern and CVaR",
            status="recomputed",
            charts={
                "Day-ahead prices and the mean forward price": _price_chart(base),
                "Contracts, by concern": _concern_chart(),
                "A lone producer's profit, by the weight on its CVaR": _cvar_chart(),
            },
        ),
    ]


def _solved(game: hedge_negotiation.ForwardGame) -> hedge_negotiation.ClearedGame:
    return hedge_negotiation.find_equilibrium(game).outcome


def _profits(outcome: hedge_negotiation.ClearedGame) -> Floats:
    return np.vstack([outcome.producer_profit, outcome.consumer_profit])


def members(side: _Side, at: list[int]) -> _Side:
    chosen: dict[str, Any] = {name: np.asarray(values)[at] for name, values in vars(side).items()}
    return replace(side, **chosen)


def _bargaining(base: hedge_negotiation.ClearedGame, at: int) -> Floats:
    """What a flatter forward slope does to a consumer's contracts, their price and its profit."""

    def measures(outcome: hedge_negotiation.ClearedGame) -> Floats:
        mw, profit = outcome.contract_mw[:, at], own_means(outcome)[2][len(_PRODUCERS) + at]
        return np.array([mw.sum(), mw @ outcome.contract_price[:, at] / mw.sum(), profit])

    slope = base.game.consumers.slope * np.where(np.arange(5) == at, 0.7, 1)
    flatter = replace(base.game, consumers=replace(base.game.consumers, forward_slope=slope))
    return _percent(measures(base), measures(_solved(flatter)))


def _percent(before: Floats, after: Floats) -> Floats:
    return np.asarray(100 * (after / before - 1))


def _by_pair(
    published: list[list[float]], computed: Floats, within: float | None = None, decimals: int = 2
) -> list[Cell]:
    columns = by_column(_CONSUMERS, published)
    return compared(_PRODUCERS, columns, computed.T, within=within, decimals=decimals)


def _price_chart(base: hedge_negotiation.ClearedGame) -> Figure:
    forward = float(np.average(base.contract_price, weights=base.contract_mw))
    series = {f"hour {hour + 1}": base.price[hour].tolist() for hour in (0, 2, 4)}
    return _by_scenario(series | {"forward": [forward] * _SCENARIOS}, "$/MWh")


def _concern_chart() -> Figure:
    taus, sold_mw, bought_mw = [1.5, 3, 4.5, 6.5], [], []
    for tau in taus:
        as_seller, as_buyer = base_case(), base_case()
        as_seller.producers.probability[1] = hedge_negotiation.concern_weights(tau, 7, _SCENARIOS)
        as_buyer.consumers.probability[1] = hedge_negotiation.concern_weights(tau, 4, _SCENARIOS)
        sold_mw.append(_solved(as_seller).contract_mw[1].sum())
        bought_mw.append(_solved(as_buyer).contract_mw[:, 1].sum())
    return lines(taus, {"producer 2": sold_mw, "consumer 2": bought_mw}, "Its τ", "MW")


def _cvar_chart() -> Figure:
    profit = {x: _solved(cvar_case(x)).producer_profit[0] for x in (0, 0.3, 0.6, 0.9)}
    return _by_scenario({f"aversion {x:g}": one.tolist() for x, one in profit.items()}, "$")


def _by_scenario(series: dict[str, list[float]], unit: str) -> Figure:
    return lines(range(1, _SCENARIOS + 1), series, "Scenario", unit)

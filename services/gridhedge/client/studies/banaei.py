"""Banaei et al. (2019): forward and day-ahead equilibrium of 3 producers and 5 consumers.

The inputs and published results are theirs, but for the consumers' intercepts.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gridhedge.client.reports.plotting import Figure, lines
from gridhedge.client.studies.findings import Cell, Finding, compared
from gridhedge.hedge_negotiation.forwards.equilibrium import find_equilibrium
from gridhedge.hedge_negotiation.forwards.game import Consumers, Game, Outcome, Producers, concern
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats

_SCENARIOS = 15
_PRODUCER_CONCERNS = [(1.7, 8), (4, 7), (1.2, 7.1)]
_CONSUMER_CONCERNS = [(7.5, 1.2), (4, 4), (5.1, 4.8), (8, 2), (7, 1.9)]
_LEVELS, _AMPLITUDES = np.array([61.96, 62.97, 62.24, 63.44, 66.23]), [1.73, 1.5, 4.98, 4.6, 1.5]
_HOUR_SHAPE = np.array([-85, -45, 11, 59, 75, 43, -5, -53]) / 85

_PRODUCERS, _CONSUMERS = ["P1", "P2", "P3"], ["C1", "C2", "C3", "C4", "C5"]
_TABLE_5 = [
    [558.1, 558.7, 256.1, 648.6, 801.7],
    [147.6, 119.2, 44.3, 167.1, 223],
    [318.9, 295.1, 162.8, 354.9, 434.9],
]
_TABLE_6 = (1.39, 0.62, 5.69, 4.42, 0.67, 1.06, 1.48, 1.16)
_TABLE_7 = [
    [54.62, 53.51, 53.62, 54.43, 55.04],
    [54.69, 54.31, 54.27, 54.62, 54.85],
    [53.11, 52.40, 52.66, 52.93, 53.26],
]
_TABLE_8 = {
    "Without forwards": (737130, 362330, 237400, 31069, 71265, 23210, 62798, 119060),
    "With forwards": (790290, 363930, 251850, 84750, 97190, 35730, 119250, 182180),
}
_TABLE_9 = {0.1: (2822, 2032.8, 1458, 1257.1), 0.15: (3230.3, 1423.6, 1835.2, 941.3)}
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


def base_case(uncertainty: float = 0.1, obligation_mw: float = 0) -> Game:
    """`uncertainty` (ω) is the range of demand, and `obligation_mw` falls on producer 2."""
    slope, demand_slope = np.array([0.007, 0.026, 0.017]), np.array([5, 3, 7, 4, 4]) / 1000
    ramp_mw = np.array([400.0, 500, 200])
    producers = Producers(
        intercept=np.array([16, 5.6, 20]),
        slope=slope,
        forward_slope=slope,
        min_mw=np.array([500.0, 700, 200]),
        max_mw=np.array([5000.0, 5000, 3000]),
        ramp_up_mw=ramp_mw,
        ramp_down_mw=ramp_mw,
        least_forward_mw=np.array([0, obligation_mw, 0]),
        most_forward_mw=np.full(3, np.inf),
        probability=np.array([concern(*shape, _SCENARIOS) for shape in _PRODUCER_CONCERNS]),
        risk=[Risk()] * 3,
    )
    by_hour = _LEVELS[:, None] + np.outer(_AMPLITUDES, _HOUR_SHAPE)
    consumers = Consumers(
        intercept=by_hour[:, :, None] * np.linspace(1 - uncertainty, 1 + uncertainty, _SCENARIOS),
        slope=demand_slope,
        forward_slope=demand_slope,
        probability=np.array([concern(*shape, _SCENARIOS) for shape in _CONSUMER_CONCERNS]),
        passive=np.zeros(5, dtype=bool),
    )
    return Game(producers, consumers)


def tripled_case(third_demand: float = 0.98) -> Game:
    """Section 4.8's 9 × 15. With its own `third_demand` of 0.9, no equilibrium is found."""
    producers, consumers = _members(base_case(), [0, 1, 2] * 3, [0, 1, 2, 3, 4] * 3)
    slope = producers.slope * np.repeat([1, 0.9, 1], 3)
    demand_slope = consumers.slope * np.repeat([1, 0.9, 1], 5)
    demand = consumers.intercept * np.repeat([1, 1, third_demand], 5)[:, None, None]
    return Game(
        replace(
            producers,
            intercept=producers.intercept * np.repeat([1, 1, 0.9], 3),
            slope=slope,
            forward_slope=slope,
        ),
        replace(consumers, intercept=demand, slope=demand_slope, forward_slope=demand_slope),
    )


def cvar_case(aversion: float) -> Game:
    """Appendix B: producer 1 and a passive consumer 1, for one hour, with normal weights."""
    producers, consumers = _members(base_case(), [0], [0])
    bell = np.exp(-0.5 * np.linspace(-2, 2, _SCENARIOS) ** 2)[None]
    return Game(
        replace(producers, probability=bell / bell.sum(), risk=[Risk(aversion=aversion)]),
        replace(
            consumers,
            intercept=consumers.intercept[:, :1],
            probability=bell / bell.sum(),
            passive=np.ones(1, dtype=bool),
        ),
    )


def own_profits(outcome: Outcome) -> Floats:
    """Each player's expected profit under its own weights, producers first."""
    game = outcome.game
    profit = np.vstack([outcome.producer_profit, outcome.consumer_profit])
    return np.asarray(
        (profit * np.vstack([game.producers.probability, game.consumers.probability])).sum(axis=1)
    )


def own_volumes(outcome: Outcome) -> tuple[Floats, Floats]:
    """Each player's contracts, and its mean day-ahead MW under its own weights."""
    game, contract_mw = outcome.game, outcome.contract_mw
    mw = np.vstack([outcome.producer_mw.mean(axis=1), outcome.consumer_mw.mean(axis=1)])
    weights = np.vstack([game.producers.probability, game.consumers.probability])
    return np.append(contract_mw.sum(axis=1), contract_mw.sum(axis=0)), (mw * weights).sum(axis=1)


def findings() -> list[Finding]:
    certified = find_equilibrium(base_case())
    base = certified.outcome
    alone = find_equilibrium(replace(base_case(), trades_forward=False)).outcome
    obliged = find_equilibrium(base_case(obligation_mw=1000)).outcome
    players = _PRODUCERS + _CONSUMERS
    bargains = np.array([_bargaining(base, at) for at in range(5)]).T
    at_equal_weights = [
        np.vstack([o.producer_profit, o.consumer_profit]).mean(axis=1) for o in (alone, base)
    ]
    return [
        Finding(
            title="Banaei, Table 5: forward contracts, in MW",
            status="calibrated",
            notes=[
                f"No player can gain more than ${certified.largest_gain:.4f} by changing its bids.",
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
        Finding(
            title="Banaei, Table 6: contracts over expected day-ahead power",
            status="calibrated",
            notes=["Each player's expectation is under its own weights, so the sides differ."],
            cells=compared(
                players,
                "Ratio",
                _TABLE_6,
                np.divide(*own_volumes(base)).tolist(),
                within_share=0.12,
            ),
        ),
        Finding(
            title="Banaei, Table 7: forward prices, in $/MWh",
            status="calibrated",
            cells=_by_pair(_TABLE_7, base.contract_price, within=0.21),
        ),
        Finding(
            title="Banaei, Table 8: expected profits, in $",
            status="calibrated",
            notes=[
                "These were not in the fit. Everyone gains only by its own weights: at equal "
                "weights the producers lose."
            ],
            cells=[
                cell
                for (column, published), outcome in zip(
                    _TABLE_8.items(), (alone, base), strict=True
                )
                for cell in compared(
                    players,
                    column,
                    published,
                    own_profits(outcome).tolist(),
                    within_share=0.105,
                    decimals=0,
                )
            ]
            + compared(
                players,
                "Gain at equal weights, %",
                None,
                _percent(*at_equal_weights).tolist(),
                decimals=1,
            ),
        ),
        Finding(
            title="Banaei, Table 9: a wider range of demand, in MW",
            status="calibrated",
            notes=["The wider range was not in the fit. It moves more into contracts than theirs."],
            cells=[cell for case in _TABLE_9.items() for cell in _under_uncertainty(*case)],
        ),
        Finding(
            title="Banaei, Table 10: a consumer whose forward slope is 30% flatter, in %",
            status="calibrated",
            cells=[
                cell
                for (column, published), computed in zip(_TABLE_10.items(), bargains, strict=True)
                for cell in compared(_CONSUMERS, column, published, computed.tolist(), within=0.31)
            ],
        ),
        Finding(
            title="Banaei, Table 11: quantities when producer 2 must sell 1,000 MW, in %",
            status="calibrated",
            notes=[
                "The changes run large, since producer 2 starts 335 MW short here, and 299 MW in "
                "the paper."
            ],
            cells=_by_pair(_TABLE_11, _percent(base.contract_mw, obliged.contract_mw)),
        ),
        Finding(
            title="Banaei, Table 12: prices under that obligation, in %",
            status="calibrated",
            cells=_by_pair(_TABLE_12, _percent(base.contract_price, obliged.contract_price)),
        ),
        Finding(
            title="Banaei, Tables 13 and 14: nine producers and fifteen consumers",
            status="not reproducible",
            notes=[
                "Three of their producers exceed their stated capacity, and three run at twice the "
                "price in marginal cost."
            ],
        ),
        Finding(
            title="Banaei, Figures 7 to 9: uncertainty, concern and CVaR",
            status="recomputed",
            charts={
                "Day-ahead prices and the mean forward price": _price_chart(base),
                "Contracts, by concern": _concern_chart(),
                "A lone producer's profit, by the weight on its CVaR": _cvar_chart(),
            },
        ),
    ]


def _members(game: Game, producers: list[int], consumers: list[int]) -> tuple[Producers, Consumers]:
    def chosen(side: object, at: list[int]) -> dict[str, Any]:
        return {
            name: np.asarray(values)[at] for name, values in vars(side).items() if name != "risk"
        }

    risk = [game.producers.risk[at] for at in producers]
    return Producers(**chosen(game.producers, producers), risk=risk), Consumers(
        **chosen(game.consumers, consumers)
    )


def _bargaining(base: Outcome, at: int) -> Floats:
    def measures(outcome: Outcome) -> Floats:
        mw = outcome.contract_mw[:, at]
        return np.array(
            [mw.sum(), mw @ outcome.contract_price[:, at] / mw.sum(), own_profits(outcome)[3 + at]]
        )

    consumers = base.game.consumers
    flatter = replace(
        consumers, forward_slope=consumers.slope * np.where(np.arange(5) == at, 0.7, 1)
    )
    return _percent(
        measures(base), measures(find_equilibrium(replace(base.game, consumers=flatter)).outcome)
    )


def _under_uncertainty(uncertainty: float, published: Sequence[float]) -> list[Cell]:
    volumes = np.array(own_volumes(find_equilibrium(base_case(uncertainty)).outcome))
    rows = [f"{name} {market}" for name in ("P1", "C5") for market in ("contracts", "day-ahead")]
    computed = volumes[:, [0, -1]].T.ravel().tolist()
    return compared(rows, f"ω = {uncertainty:g}", published, computed, within=165, decimals=0)


def _percent(before: Floats, after: Floats) -> Floats:
    return np.asarray(100 * (after / before - 1))


def _by_pair(
    published: list[list[float]], computed: Floats, within: float | None = None, decimals: int = 2
) -> list[Cell]:
    return [
        cell
        for name, printed, column in zip(
            _CONSUMERS, np.transpose(published).tolist(), computed.T.tolist(), strict=True
        )
        for cell in compared(_PRODUCERS, name, printed, column, within=within, decimals=decimals)
    ]


def _price_chart(base: Outcome) -> Figure:
    forward = float(np.average(base.contract_price, weights=base.contract_mw))
    series = {f"hour {hour + 1}": base.price[hour].tolist() for hour in (0, 2, 4)}
    return lines(
        range(1, _SCENARIOS + 1), series | {"forward": [forward] * _SCENARIOS}, "Scenario", "$/MWh"
    )


def _concern_chart() -> Figure:
    taus, series = [1.5, 3, 4.5, 6.5], {}
    for name, side, beta, axis in (
        ("producer 2", "producers", 7, 1),
        ("consumer 2", "consumers", 4, 0),
    ):
        games = [base_case() for _ in taus]
        for game, tau in zip(games, taus, strict=True):
            getattr(game, side).probability[1] = concern(tau, beta, _SCENARIOS)
        series[name] = [
            find_equilibrium(game).outcome.contract_mw.sum(axis=axis)[1] for game in games
        ]
    return lines(taus, series, "Its τ", "MW")


def _cvar_chart() -> Figure:
    series = {
        f"aversion {aversion:g}": find_equilibrium(cvar_case(aversion))
        .outcome.producer_profit[0]
        .tolist()
        for aversion in (0, 0.3, 0.6, 0.9)
    }
    return lines(range(1, _SCENARIOS + 1), series, "Scenario", "$")

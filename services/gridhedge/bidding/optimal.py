"""What a strategy knows, and the bid that maximises its profit (Gomes et al.'s program)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import Floats
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.risk.linear_form import add_cvar_rows

_TIE_BREAK_COST = 1e-4
"""Charged on every deviation, so that where the bid does not matter it is the median."""


class Cover(NamedTuple):
    """A call or put that is already bought."""

    kind: OptionKind
    hour: int
    mw: float
    strike_price: float


@dataclass(frozen=True)
class Prospects:
    """One plant's or portfolio's day, in equally likely scenarios. Prices are [hour, scenario].

    Where day-ahead products are shorter than an hour, "hour" means a product.
    """

    output_mw: Floats
    """What each unit could produce [unit, hour, scenario]."""
    cost: Floats
    """Each unit's marginal cost, per MWh."""
    capacity_mw: float
    """The most that can be bid or delivered."""
    day_ahead_price: Floats
    surplus_price: Floats
    shortfall_price: Floats
    covers: Sequence[Cover] = ()
    risk: Risk = field(default_factory=Risk)
    support: Floats | float = 0
    """What each unit's contracts pay for a MWh delivered [unit, hour, scenario]."""
    impact: float = 0
    """How far each MW of surplus lowers the imbalance prices, and each of shortfall lifts them."""


class OptimalBid(NamedTuple):
    mw: Floats
    """The bid for each hour."""
    profit: Floats
    """By hour and scenario, before the premiums of any cover."""


def optimal_bid(prospects: Prospects, curtail: bool = False) -> OptimalBid:
    """One bid for each hour, made before the scenario is known (equations 19 to 26).

    With one scenario this is the paper's own program. Prices stand in place of its ratios, which
    fail at zero and below. With `curtail`, a unit may produce less than it could.
    """
    paid = prospects.shortfall_price
    earned = prospects.surplus_price
    capacity_mw = prospects.capacity_mw
    if (earned > paid).any():
        raise ValueError("a surplus must not earn more than a shortfall costs")
    available_mw, program = prospects.output_mw, Program()
    shape = hours, _ = available_mw.shape[1:]
    bid = program.add_variables((hours, 1), upper=capacity_mw)
    output = program.add_variables(available_mw.shape, upper=available_mw)
    surplus, shortfall = (program.add_variables(shape, cost=_TIE_BREAK_COST) for _ in range(2))
    profit = program.add_variables(shape, lower=-np.inf, cost=prospects.risk.aversion - 1)

    most_mw = np.minimum(available_mw.sum(axis=0), capacity_mw)
    program.add_rows(shape, Term(output), lower=0 if curtail else most_mw, upper=most_mw)
    deviation, savings = _exercise_covers(program, prospects)
    deviation += [Term(surplus), Term(shortfall, -1), Term(bid), Term(output, -1)]
    program.add_rows(shape, *deviation, lower=0, upper=0)
    earnings = Term(bid, prospects.day_ahead_price), Term(surplus, earned), Term(shortfall, -paid)
    running = Term(output, prospects.support - prospects.cost[:, None, None])
    program.add_rows(shape, *earnings, running, *savings, Term(profit, -1), lower=0, upper=0)
    add_cvar_rows(program, profit, prospects.risk)
    solution = program.solve()
    return OptimalBid(solution[bid][:, 0], solution[profit])


def _exercise_covers(program: Program, prospects: Prospects) -> tuple[list[Term], list[Term]]:
    """The deviation that the covers take, and what it earns at their strikes.

    A cover cannot be exercised without a need. So a strike is counted as no better than the price
    at which the program could otherwise turn it into a profit.
    """
    covers, shape = prospects.covers, prospects.surplus_price.shape
    if not covers:
        return [], []
    hour = np.array([cover.hour for cover in covers])
    is_call = np.array([cover.kind == "call" for cover in covers])
    strike = np.array([[cover.strike_price] for cover in covers]) * np.ones(shape[1])
    strike[is_call] = np.maximum(strike, prospects.surplus_price[hour])[is_call]
    cheapest = prospects.shortfall_price.astype(np.float64)
    np.minimum.at(cheapest, hour[is_call], strike[is_call])
    strike[~is_call] = np.minimum(strike, cheapest[hour])[~is_call]
    most_mw = [[cover.mw] for cover in covers]
    used = program.add_variables(strike.shape, upper=most_mw, cost=_TIE_BREAK_COST)
    sign = np.where(is_call, -1.0, 1.0)[:, None]
    return [Term(used, sign, hour)], [Term(used, sign * strike, hour)]

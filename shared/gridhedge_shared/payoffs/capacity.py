"""How much of its capacity a seller has promised."""

from collections.abc import Iterable
from datetime import date
from typing import get_args

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.payoff import Side
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR
from gridhedge_shared.time.grid import TimeGrid

SIDES: tuple[Side, ...] = get_args(Side)


def sold_mw(
    setup: Setup, seller: str, contracts: Iterable[StatedContract], grid: TimeGrid, side: Side
) -> Floats:
    """The most that a seller's contracts can have sold on one side, in MW [interval]."""
    own = (payoff_of(one) for one in contracts if one.seller == seller)
    return sum((payoff.sold_mw(setup, grid, side) for payoff in own), np.zeros(grid.count))


def uncontracted_mw(
    setup: Setup,
    seller: str,
    contracts: Iterable[StatedContract],
    first_day: date,
    last_day: date,
    side: Side = "cap_price",
) -> Floats:
    """What is left throughout each hour. A call, like a cap, is on the side of high prices."""
    grid = TimeGrid.of_days(first_day, last_day, setup.time_zone, INTERVAL_MINUTES)
    by_hour = sold_mw(setup, seller, contracts, grid, side).reshape(-1, INTERVALS_PER_HOUR)
    return np.asarray(setup.capacity_mw(seller) - by_hour.max(axis=1))


def sold_shares(
    setup: Setup, contracts: Iterable[StatedContract], grid: TimeGrid, side: Side
) -> dict[str, Floats]:
    """The share of each unit that contracts on it have sold on one side [interval]."""
    found: dict[str, Floats] = {}
    for one in contracts:
        for unit, share in payoff_of(one).sold_share(setup, grid, side).items():
            found[unit] = found.get(unit, 0) + share
    return found

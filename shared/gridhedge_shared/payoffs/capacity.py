"""How much of its capacity a seller has promised."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.schedules import values_on
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

Side = Literal["floor_price", "cap_price"]
"""A swap takes up both sides. So a floor and a cap on the same MW, a collar, count once."""
SIDES: tuple[Side, ...] = ("floor_price", "cap_price")


def most_mw(setup: Setup, cfd: Cfd, grid: TimeGrid) -> Floats:
    """The most volume that a contract can have in each interval."""
    counts = grid.within(cfd.first_day, cfd.last_day)
    if cfd.period != "flat":
        counts &= hours_of_use(setup.market.peak, grid)[cfd.period]
    if cfd.unit:
        return np.asarray(counts * cfd.share * setup.unit_called[cfd.unit].max_mw)
    return np.where(counts, values_on(grid, cfd.mw or 0.0), 0)


def sold_mw(
    setup: Setup, seller: str, contracts: Iterable[StatedContract], grid: TimeGrid, side: Side
) -> Floats:
    """The most that a seller's contracts can have sold on one side, in MW [interval]."""
    total_mw = np.zeros(grid.count)
    for cfd in contracts:
        if not isinstance(cfd, Cfd) or cfd.seller != seller:
            continue
        if cfd.strike_price is not None or getattr(cfd, side) is not None:
            total_mw += most_mw(setup, cfd, grid)
    return total_mw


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

"""A market that clears on the real grid."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.commitment.day import MarketDay
from gridhedge_shared.grid.injections import limits_in_force
from gridhedge_shared.grid.network import Network, network_of


class Rerun(NamedTuple):
    """A day as the operator will run it on the real grid, look-ahead included."""

    market: Market
    on: Floats
    dispatch: Dispatch


class Posted(NamedTuple):
    """A real-time interval's dispatch, at the prices that the market posts."""

    dispatch: Dispatch
    is_held: Flags | bool = False
    """The units that a branch's limit holds away from where those prices would put them."""


Poster = Callable[[Dispatch, Conditions], Posted]


class Nodal:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    @property
    def network(self) -> Network:
        """What the day-ahead market sees. It has the real grid's buses."""
        return network_of(self._setup.grid)

    @property
    def network_for_rights(self) -> Network:
        return _less_its_losses(self._setup.grid) if self._setup.market.losses else self.network

    def limits(self, start: datetime, step: timedelta, count: int) -> Floats:
        """Those of the links of `network` [link, interval]."""
        return limits_in_force(self._setup, start, step, count)

    def rerun(
        self, _day: MarketDay, _start: datetime, _on: Floats, _cleared: Dispatch
    ) -> Rerun | None:
        """None where the market's own schedule stands."""
        return None

    def poster(self, dispatcher: Dispatcher, _start: datetime) -> Poster:
        """For the intervals of one hour of real time, as `dispatcher` solves them."""
        return lambda planned, conditions: Posted(
            dispatcher.as_posted(planned, conditions).first(1)
        )


@lru_cache(maxsize=8)
def _less_its_losses(grid: Grid) -> Network:
    """Rights cannot use the part of a limit that the branch's own loss takes."""
    limit_mw = network_of(grid).branch_limit_mw
    usable_mw = network_of(grid).within_sending_end(limit_mw[:, None])[:, 0].tolist()
    branches = (
        x.changed(
            limit_mw=mw, emergency_limit_mw=(x.emergency_limit_mw or x.limit_mw) * mw / x.limit_mw
        )
        if x.limit_mw
        else x
        for x, mw in zip(grid.branches, usable_mw, strict=True)
    )
    return Network(grid.changed(branches=tuple(branches)))

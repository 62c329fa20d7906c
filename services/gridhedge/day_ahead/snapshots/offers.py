"""Generators that only offer a range at a price, kept out of the program until they matter.

Most run flat out or not at all. So each snapshot is first solved alone, without the stores. The
offers near its prices then enter the whole program, and the others are held where they were.
Any that the whole program's prices would move enter too, until none would. The result is exact.
"""

from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.grid.balance import PowerBalance
from gridhedge_shared.optimisation.blocks import ABSENT
from gridhedge_shared.optimisation.program import Solution

_NEAR_SHARE = 0.2
_TIED = 1e-7


class Range(NamedTuple):
    """[item, snapshot]"""

    least_mw: Floats
    most_mw: Floats
    price: Floats

    def only(self, kept: Flags | Indices) -> "Range":
        return Range(*(part[kept] for part in self))

    def is_inside(self, mw: Floats) -> Flags:
        return (mw > self.least_mw + _TIED) & (mw < self.most_mw - _TIED)


class Offers:
    """Those at one bus and one price are one offer, and share its output by their ranges."""

    def __init__(self, bus: Indices, members: Range, hours: Floats) -> None:
        groups = dict[tuple[int, bytes], int]()
        keys = zip(bus.tolist(), map(np.ndarray.tobytes, members.price), strict=True)
        self._group = np.array([groups.setdefault(key, len(groups)) for key in keys], np.intp)
        first = np.unique(self._group, return_index=True)[1]
        ends = np.zeros((2, len(first), len(hours)))
        for total, own in zip(ends, members[:2], strict=True):
            np.add.at(total, self._group, own)
        self._members, self._hours = members, hours
        self.bus, self.range = bus[first], Range(ends[0], ends[1], members.price[first])
        self.variables = np.full(ends[0].shape, ABSENT)
        self.held_mw = self.range.least_mw.copy()
        """The output of those that have not entered."""

    def begin(self, mw: Floats, lmp: Floats) -> Flags:
        """Hold each at this output. Returns the ones to enter first. A NaN price is unknown."""
        own = self.range
        self.held_mw = np.where(mw > (own.least_mw + own.most_mw) / 2, own.most_mw, own.least_mw)
        apart = np.where(self.waiting, np.nan_to_num(np.abs(own.price - lmp[self.bus])), np.inf)
        is_near: Flags = apart <= np.sort(apart, axis=0)[int(_NEAR_SHARE * len(mw))]
        return own.is_inside(mw) | is_near

    @property
    def waiting(self) -> Flags:
        return np.asarray((self.variables == ABSENT) & (self.range.least_mw < self.range.most_mw))

    def misplaced(self, lmp: Floats) -> Flags:
        """The held ones that would gain by moving at these prices."""
        gain = lmp[self.bus] - self.range.price
        return self.waiting & (np.where(self.held_mw > self.range.least_mw, -gain, gain) > _TIED)

    def enter(self, which: Flags, balance: PowerBalance) -> None:
        which = which & self.waiting
        item, period = np.nonzero(which)
        least_mw, most_mw, price = self.range.only(which)
        cost = price * self._hours[period]
        self.variables[which] = balance.add_output(self.bus[item], period, least_mw, most_mw, cost)
        self.held_mw[which] = 0

    @property
    def held_cost(self) -> float:
        return float((self.held_mw * self.range.price * self._hours).sum())

    def members_mw(self, solution: Solution) -> Floats:
        own, members = self.range, self._members
        width_mw, above_mw = own.most_mw - own.least_mw, self.held_mw - own.least_mw
        share = (solution[self.variables] + above_mw) / np.where(width_mw > 0, width_mw, np.inf)
        return members.least_mw + share[self._group] * (members.most_mw - members.least_mw)

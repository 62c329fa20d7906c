"""The simultaneous feasibility test: the flows that a set of rights could put on the network.

An obligation's flow counts in both directions, so counterflow makes room for others. An option may
go unexercised, so it counts only in the direction that it loads.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridhedge_shared.arrays import Flags, Floats, Indices, published
from gridhedge_shared.grid.network import INTACT, Network

_TOLERANCE_MW = 1e-6
_AT_ONCE = 256


class Limits(NamedTuple):
    """Some limits, each on a branch's flow in one direction, intact or after an outage."""

    branch: Indices
    outage: Indices
    direction: Indices


class FeasibilityTest:
    def __init__(
        self,
        network: Network,
        injections: sparse.csc_array,
        is_option: Flags,
        capacity_share: float,
        secure: bool,
    ) -> None:
        """`injections` are what one MW of each path puts into each bus [bus, path]."""
        self._network, self._injections, self._is_option = network, injections, is_option
        self._share, self._secure = capacity_share, secure
        limit_mw = network.branch_limit_mw[:, None]
        self._least_mw, self._most_mw = (mw[:, 0] for mw in network.flow_range(limit_mw))
        self._emergency_mw = network.emergency_limits(limit_mw)[:, 0]
        options = injections[:, np.flatnonzero(is_option)]
        self._option_flows = np.empty((len(limit_mw), options.shape[1]))
        for first in range(0, options.shape[1], _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            self._option_flows[:, part] = network.transfers(options[:, part].toarray())

    def loading(self, limits: Limits) -> Floats:
        """The MW of each limit that one MW of each path uses [limit, path]."""
        factors = self._network.factors_after(limits.branch, limits.outage)[0]
        mw = limits.direction[:, None] * (factors @ self._injections)
        mw[(np.abs(mw) < 1e-9) | (self._is_option & (mw < 0))] = 0
        return np.asarray(mw)

    def released_mw(self, limits: Limits) -> Floats:
        """The auction's share of what phase shifters leave of each limit."""
        branch, outage, direction = limits
        intact_mw = np.where(direction > 0, self._most_mw[branch], -self._least_mw[branch])
        limit_mw = np.where(outage == INTACT, intact_mw, self._emergency_mw[branch])
        loop_mw = self._network.loop_flow_after(branch, outage)
        return self._share * np.maximum(limit_mw - direction * loop_mw, 0)

    def broken(self, mw: Floats) -> Limits:
        """Every limit that these MW of each path exceed, the worst in proportion first."""
        obligations = self._injections @ (mw * ~self._is_option)
        firm_mw = self._network.transfers(obligations[:, None])[:, 0]
        option_mw = mw[self._is_option]
        awarded = np.flatnonzero(option_mw)
        flows = self._option_flows[:, awarded] * option_mw[awarded]
        net_mw, gross_mw = flows.sum(axis=1), np.abs(flows).sum(axis=1)
        reach_mw = {way: way * firm_mw + (gross_mw + way * net_mw) / 2 for way in (1, -1)}

        every, found = np.arange(len(firm_mw)), []
        for way in (1, -1):
            intact = Limits(every, np.full(len(every), INTACT), np.full(len(every), way))
            found.append(self._exceeded(intact, reach_mw[way]))
            for first in range(0, len(every) if self._secure else 0, _AT_ONCE):
                suspects = self._suspects(every[first : first + _AT_ONCE], way, reach_mw)
                found.append(self._exceeded(suspects, self._use_after(suspects, firm_mw, flows)))
        *columns, overload = map(np.concatenate, zip(*found, strict=True))
        worst_first = np.argsort(-published(overload), kind="stable")
        return Limits(*(column[worst_first] for column in columns))

    def _suspects(self, branches: Indices, way: int, reach_mw: dict[int, Floats]) -> Limits:
        """The outages that would overload a branch if no option's two flows offset each other."""
        moved = self._network.outage_factors[branches]
        shifted_mw = np.where(moved > 0, moved * reach_mw[way], -moved * reach_mw[-way])
        bound_mw = reach_mw[way][branches, None] + shifted_mw
        loop_mw = self._network.loop_flow_mw
        after_mw = loop_mw[branches, None] + moved * loop_mw
        room_mw = self._emergency_mw[branches, None] - way * (after_mw)
        over = bound_mw > self._share * np.maximum(room_mw, 0) + _TOLERANCE_MW
        branch, outage = np.nonzero(over & (self._network.outage_factors.diagonal() != 0))
        return Limits(branches[branch], outage, np.full(len(outage), way))

    def _use_after(self, limits: Limits, firm_mw: Floats, option_flows: Floats) -> Floats:
        branch, outage, direction = limits
        moved = self._network.outage_factors[branch, outage]
        use_mw = direction * (firm_mw[branch] + moved * firm_mw[outage])
        for first in range(0, len(branch) if option_flows.size else 0, _AT_ONCE):
            at = slice(first, first + _AT_ONCE)
            after = option_flows[branch[at]] + moved[at, None] * option_flows[outage[at]]
            use_mw[at] += np.maximum(direction[at, None] * after, 0).sum(axis=1)
        return np.asarray(use_mw)

    def _exceeded(self, limits: Limits, use_mw: Floats) -> tuple[Indices, Indices, Indices, Floats]:
        released_mw = self.released_mw(limits)
        over = use_mw > released_mw + _TOLERANCE_MW
        overload = use_mw[over] / np.maximum(released_mw[over], _TOLERANCE_MW)
        return limits.branch[over], limits.outage[over], limits.direction[over], overload

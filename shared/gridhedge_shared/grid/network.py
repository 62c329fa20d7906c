"""Flows and shift factors from one sparse factorisation."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.arrays import Floats, Indices, names
from gridhedge_shared.errors import InputError

BASE_MVA = 100

INTACT = -1
"""It stands in place of a lost branch, for a limit on the whole network."""

_NEGLIGIBLE_FACTOR = 1e-9
_OUTAGES_AT_ONCE = 256
_HALF_THE_BITS = 26
_FOR_SPARSE_SYMMETRIC: dict[str, Any] = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.01,
    "relax": 1,
    "panel_size": 1,
    "options": {"SymmetricMode": True},
}


class Network:
    """A grid under the DC approximation. Each island's first bus is its reference."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.buses = list(grid.buses)
        self._bus_index = {bus: index for index, bus in enumerate(grid.buses)}
        branches, count = grid.branches, len(grid.branches)
        ends = self.locate([bus for b in branches for bus in (b.from_bus, b.to_bus)])
        self.ends = ends.reshape(-1, 2)
        """The buses that each branch runs from and to [branch, 2]."""
        self._incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], count), ends, 2 * np.arange(count + 1)),
            shape=(count, len(self.buses)),
        )
        links = self._incidence.T @ self._incidence
        self.island_count, labels = connected_components(links, directed=False)
        self.island: Indices = labels.astype(np.intp)
        self.references: Indices = np.unique(self.island, return_index=True)[1]
        self._free = np.delete(np.arange(len(self.buses)), self.references)

        mw_per_radian = BASE_MVA / np.array([b.reactance_pu * b.tap_ratio for b in branches])
        reduced = self._incidence[:, self._free]
        self._angles_to_flows = sparse.csr_array(reduced * mw_per_radian[:, None])
        try:
            self._laplacian = sparse.csc_array(reduced.T @ self._angles_to_flows)
            self._factors = splu(self._laplacian, **_FOR_SPARSE_SYMMETRIC) if count else None
        except RuntimeError:
            remedy = "Look for parallel branches whose reactances cancel."
            raise InputError(f"The network's equations have no solution. {remedy}") from None

        shift = np.radians([b.phase_shift_deg for b in branches])
        driven_mw = (-mw_per_radian * shift)[:, None]
        self._driven_by_bus_mw = self._incidence.T @ driven_mw
        self.loop_flow_mw = (driven_mw - self.transfers(self._driven_by_bus_mw))[:, 0]
        """What the phase shifters drive when nothing is injected."""

        self.limit_mw = np.array([link.limit_mw or np.inf for link in grid.links])
        """The limits of the branches, and then of the DC lines."""
        self.branch_limit_mw = self.limit_mw[:count]
        emergency_mw = [b.emergency_limit_mw or b.limit_mw or np.inf for b in branches]
        self._emergency_mw = np.array(emergency_mw)[:, None]
        # A bound on the angle across a branch is a bound on its flow.
        least = [-np.inf if b.min_angle_deg is None else b.min_angle_deg for b in branches]
        most = [np.inf if b.max_angle_deg is None else b.max_angle_deg for b in branches]
        self._angle_range_mw = np.sort(mw_per_radian * (np.radians([least, most]) - shift), axis=0)

    def join(self, zone: Sequence[int]) -> None:
        """Make a network with no branches take each bus's zone, from 0 up, for its island."""
        self.island = np.array(zone, dtype=np.intp)
        self.references = np.unique(self.island, return_index=True)[1]
        self.island_count = len(self.references)

    @cached_property
    def loss_per_mw2(self) -> Floats:
        """A resistance below zero is an artefact of a reduced network, and loses nothing."""
        return np.array([max(b.resistance_pu, 0) / BASE_MVA for b in self.grid.branches])

    def losses(self, flow_mw: Floats) -> Floats:
        """What is drawn at each bus [bus, period] for flows [branch, period]."""
        return np.asarray(self._halves @ (self.loss_per_mw2[:, None] * flow_mw**2))

    def within_sending_end(self, limit_mw: Floats) -> Floats:
        """The flows [branch, period] that meet these limits once half of their loss is added."""
        stretch = 2 * self.loss_per_mw2[:, None] * np.nan_to_num(limit_mw, posinf=0)
        return np.asarray(2 * limit_mw / (1 + np.sqrt(1 + stretch)))

    @cached_property
    def _halves(self) -> sparse.csr_array:
        return sparse.csr_array(abs(self._incidence).T / 2)

    def sensitivity(self, by_branch: Floats) -> Floats:
        """Σ a value [branch, period] × the branch's shift factor [bus, period]."""
        total = np.zeros((len(self.buses), by_branch.shape[1]))
        total[self._free] = self._solved(self._flows_to_angles @ by_branch)
        return total

    @cached_property
    def _flows_to_angles(self) -> sparse.csr_array:
        return sparse.csr_array(self._angles_to_flows.T)

    def locate(self, buses: Iterable[str]) -> Indices:
        return np.array([self._bus_index[bus] for bus in buses], dtype=np.intp)

    def by_bus(self, bus: Indices, values: ArrayLike) -> Floats:
        """Values [item, ...] added up at each item's bus [bus, ...]."""
        total = np.zeros((len(self.buses), *np.shape(values)[1:]))
        np.add.at(total, bus, values)
        return total

    def flows(self, injection_mw: Floats) -> Floats:
        """Flows [branch, period] for net injections [bus, period] that balance on each island."""
        return np.asarray(self.transfers(injection_mw) + self.loop_flow_mw[:, None])

    def angles(self, injection_mw: Floats) -> Floats:
        """Each bus's angle from its reference, in radians, for one period's net injections."""
        angles = np.zeros(len(self.buses))
        if self._factors is not None:
            net_mw = injection_mw - self._driven_by_bus_mw[:, 0]
            angles[self._free] = self._solved(net_mw[self._free])
        return angles

    def flow_range(self, limit_mw: Floats) -> tuple[Floats, Floats]:
        """The least and most flow [branch, period] under thermal and angle limits."""
        least_mw, most_mw = self._angle_range_mw[:, :, None]
        return np.maximum(-limit_mw, least_mw), np.minimum(limit_mw, most_mw)

    def emergency_limits(self, limit_mw: Floats) -> Floats:
        """Limits [branch, period] after an outage. A derate lowers them in proportion."""
        normal_mw, most_mw = self.branch_limit_mw[:, None], self._emergency_mw
        ratio = np.divide(most_mw, normal_mw, out=np.ones_like(most_mw), where=normal_mw < np.inf)
        return np.asarray(np.minimum(most_mw, limit_mw * ratio))

    def shift_factors(self, branches: Indices) -> Floats:
        """The flow on each of `branches` per MW sent from each bus to its island's reference."""
        factors = np.zeros((len(branches), len(self.buses)))
        if self._factors is not None and len(branches):
            rows = self._angles_to_flows[branches].toarray()
            factors[:, self._free] = self._solved(rows.T).T
        factors[np.abs(factors) < _NEGLIGIBLE_FACTOR] = 0
        return factors

    def factors_after(self, branch: Indices, outage: Indices) -> tuple[Floats, Floats]:
        """Each branch's shift factors and loop flow, after the loss of its entry in `outage`."""
        lost = outage != INTACT
        distinct, position = np.unique(np.append(branch, outage[lost]), return_inverse=True)
        factors = self.shift_factors(distinct)[position]
        own = factors[: len(branch)]
        if lost.any():
            own[lost] += self.outage_factors[branch[lost], outage[lost], None] * factors[len(own) :]
        return own, self.loop_flow_after(branch, outage)

    def loop_flow_after(self, branch: Indices, outage: Indices) -> Floats:
        """What phase shifters drive on each branch, after the loss of its entry in `outage`."""
        loop_flow_mw, lost = self.loop_flow_mw[branch], outage != INTACT
        if lost.any():
            moved = self.outage_factors[branch[lost], outage[lost]]
            loop_flow_mw[lost] += moved * self.loop_flow_mw[outage[lost]]
        return np.asarray(loop_flow_mw)

    @cached_property
    def outage_factors(self) -> Floats:
        """The share of a lost branch's flow that moves to each branch [branch, lost branch].

        An outage that would split an island cannot be secured by redispatch. Its column is zero.
        """
        count = len(self.grid.branches)
        factors = np.zeros((count, count))
        for first in range(0, count, _OUTAGES_AT_ONCE):
            lost = np.arange(first, min(count, first + _OUTAGES_AT_ONCE))
            transfers = self.transfers(self._incidence[lost].toarray().T)
            detour = 1 - transfers[lost, lost - first]
            meshed = np.abs(detour) > 1e-7
            factors[:, lost[meshed]] = transfers[:, meshed] / detour[meshed]
            factors[lost[meshed], lost[meshed]] = -1
        return factors

    @property
    def islanding_branches(self) -> list[str]:
        """The branches whose loss would split an island."""
        return names(compress(self.grid.branches, self.outage_factors.diagonal() == 0))

    def transfers(self, injection_mw: Floats) -> Floats:
        """Flows [branch, period] for injections [bus, period], less what phase shifters drive."""
        if self._factors is None:
            return np.zeros((0, injection_mw.shape[1]))
        return np.asarray(self._angles_to_flows @ self._solved(injection_mw[self._free]))

    def _solved(self, injection_mw: Floats) -> Floats:
        """The free buses' angles, with the same last digits on every processor.

        SuperLU's last digits depend on the BLAS kernel. So the leading half of its digits is kept,
        and a second solve, for what that leaves over, gives the other half.
        """
        assert self._factors is not None
        rough = self._factors.solve(injection_mw)
        # π keeps a round number away from the edge between two exponents.
        exponent = np.frexp(np.pi * np.abs(rough).max(axis=0, initial=0))[1]
        leading = _to_multiples(rough, np.ldexp(1.0, exponent - _HALF_THE_BITS))
        rest = self._factors.solve(injection_mw - self._laplacian @ leading)
        return leading + _to_multiples(rest, np.ldexp(1.0, exponent - 2 * _HALF_THE_BITS))


def _to_multiples(values: Floats, step: Floats) -> Floats:
    return np.asarray(np.rint(values / step) * step)


@lru_cache(maxsize=8)
def network_of(grid: Grid) -> Network:
    return Network(grid)

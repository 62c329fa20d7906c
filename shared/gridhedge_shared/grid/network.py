"""Flows and shift factors from one sparse factorisation."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridhedge_contracts.grid import Grid
from gridhedge_shared.arrays import Floats, Indices, names

_NEGLIGIBLE_SHIFT_FACTOR = 1e-10


class Network:
    """A grid's AC branches under the DC approximation. Each island has its own reference bus."""

    def __init__(self, grid: Grid) -> None:
        self.buses = list(grid.buses)
        self.branches = names(grid.branches)
        self.dc_lines = grid.dc_lines
        self._bus_index = {bus: index for index, bus in enumerate(grid.buses)}
        self.limit_mw = np.array([branch.limit_mw or np.inf for branch in grid.branches])

        count = len(grid.branches)
        ends = self.locate(bus for b in grid.branches for bus in (b.from_bus, b.to_bus))
        incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends)),
            shape=(count, len(self.buses)),
        )
        susceptance = np.array([1 / branch.reactance_pu for branch in grid.branches])
        angles_to_flows = sparse.csr_array(sparse.diags_array(susceptance) @ incidence)
        laplacian = sparse.csc_array(incidence.T @ angles_to_flows)

        self.island_count, labels = connected_components(laplacian, directed=False)
        self.island: Indices = labels.astype(np.intp)
        references = np.unique(self.island, return_index=True)[1]
        self._free = np.setdiff1d(np.arange(len(self.buses)), references)
        self._angles_to_flows = angles_to_flows[:, self._free]
        self._factors = splu(laplacian[self._free][:, self._free]) if count else None

    def locate(self, buses: Iterable[str]) -> Indices:
        return np.array([self._bus_index[bus] for bus in buses], dtype=np.intp)

    def flows(self, injection_mw: Floats) -> Floats:
        """Flows [branch, period] for net injections [bus, period] that balance on each island."""
        if self._factors is None:
            return np.zeros((0, injection_mw.shape[1]))
        return np.asarray(self._angles_to_flows @ self._factors.solve(injection_mw[self._free]))

    def shift_factors(self, branches: Indices) -> Floats:
        """The flow on each of `branches` per MW sent from each bus to its island's reference."""
        factors = np.zeros((len(branches), len(self.buses)))
        if self._factors is not None:
            rows = self._angles_to_flows[branches].toarray()
            factors[:, self._free] = self._factors.solve(rows.T).T
        factors[np.abs(factors) < _NEGLIGIBLE_SHIFT_FACTOR] = 0
        return factors


@lru_cache(maxsize=8)
def network_of(grid: Grid) -> Network:
    return Network(grid)

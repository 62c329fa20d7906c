"""The AC power flow, by Newton's method.

pandapower gives the same answer, but spends ten times as long on its tables as on a small solve.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.grid.network import BASE_MVA, Network

Phasors = NDArray[np.complex128]

_MOST_STEPS = 30
_TOLERANCE_PU = 1e-8


class BranchEnd(NamedTuple):
    """One end of every branch. The current into it is own × V[near] + mutual × V[far], per unit."""

    near: Indices
    far: Indices
    own: Phasors
    mutual: Phasors


def branch_ends(network: Network) -> tuple[BranchEnd, BranchEnd]:
    """The π model, with the tap and the phase shift at the `from` end, as in MATPOWER."""
    branches = network.grid.branches
    start, end = network.ends.T
    series = 1 / np.array([complex(b.resistance_pu, b.reactance_pu) for b in branches])
    own = series + 0.5j * np.array([b.charging_pu for b in branches])
    tap = np.array([b.tap_ratio * np.exp(1j * np.radians(b.phase_shift_deg)) for b in branches])
    at_start = BranchEnd(start, end, own / np.abs(tap) ** 2, -series / tap.conj())
    return (at_start, BranchEnd(end, start, own, -series / tap))


def shunt_mvar(network: Network) -> Floats:
    """What each bus's shunts inject at a voltage of 1."""
    shunts = network.grid.shunts
    return network.by_bus(network.locate(s.bus for s in shunts), [s.mvar for s in shunts])


def loss_shares(network: Network, size_mw: Floats) -> tuple[Floats, Indices]:
    """Each bus's share of its island's losses, by the size of its units.

    On an island with no unit, the first bus covers them. Those buses are returned too.
    """
    alone = network.references[np.bincount(network.island, size_mw) == 0]
    size_mw = np.where(np.isin(np.arange(len(size_mw)), alone), 1, size_mw)
    return size_mw / np.bincount(network.island, size_mw)[network.island], alone


class PowerFlow:
    """Finds each bus's voltage V, so that V × conj(Y V) = injection + its share of the losses."""

    def __init__(self, network: Network) -> None:
        self._network, self._ends = network, branch_ends(network)
        near, far, own, mutual = map(np.concatenate, zip(*self._ends, strict=True))
        self._bus = bus = np.arange(len(network.buses))
        self._admittance = np.concatenate([own, mutual, 1j * shunt_mvar(network) / BASE_MVA])
        """The entries of Y, per unit. Those of one row and column add up."""
        self._row: Indices = np.concatenate([near, near, bus])
        self._column: Indices = np.concatenate([near, far, bus])

    def voltages(
        self, injection_mva: Phasors, held_pu: Floats, loss_share: Floats
    ) -> Phasors | None:
        """Each bus's voltage per unit, or None if there is no solution. Arrays are by bus.

        `held_pu` is NaN where nothing holds the voltage. Each island needs a held voltage, and
        some bus with a share in its losses.
        """
        network, buses, is_free = self._network, len(self._bus), np.isnan(held_pu)
        size, losses = np.nan_to_num(held_pu, nan=1), np.zeros(network.island_count)
        mw, island = injection_mva.real, network.island
        surplus_mw = np.bincount(island, mw) / np.bincount(island, loss_share)
        angle = network.angles(mw - loss_share * surplus_mw[island])
        # The unknowns are the angles, then the free sizes. A reference's place holds the losses.
        is_unknown = np.append(np.ones(buses, dtype=bool), is_free)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                voltage = size * np.exp(1j * angle)
                terms = voltage[self._row] * (self._admittance * voltage[self._column]).conj()
                power = np.bincount(self._row, terms.real) + 1j * np.bincount(self._row, terms.imag)
                miss = power - injection_mva / BASE_MVA - loss_share * losses[island]
                misses = np.append(miss.real, miss.imag[is_free])
                if np.abs(misses).max() < _TOLERANCE_PU:
                    return np.asarray(voltage)
                try:
                    step = splu(self._jacobian(terms, power, loss_share, is_unknown)).solve(misses)
                except RuntimeError:
                    return None
                losses -= step[network.references]
                step[network.references] = 0
                angle -= step[:buses]
                size[is_free] -= size[is_free] * step[buses:]
        return None

    def flows_mva(self, voltage: Phasors) -> Floats:
        by_end = [
            np.abs(voltage[near] * (own * voltage[near] + mutual * voltage[far]))
            for near, far, own, mutual in self._ends
        ]
        return np.asarray(BASE_MVA * np.max(by_end, axis=0))

    def _jacobian(
        self, terms: Phasors, power: Phasors, loss_share: Floats, is_unknown: Flags
    ) -> sparse.csc_array:
        """How real, then reactive, power moves with the angles and with the sizes' logarithms."""
        network, bus, buses = self._network, self._bus, len(self._bus)
        row, column = np.append(self._row, bus), np.append(self._column, bus)
        by_size = np.append(terms, power)
        by_angle = 1j * np.append(-terms, power) * ~np.isin(column, network.references)
        # Four blocks of the same pattern, and then the losses.
        losses_at = network.references[network.island]
        rows = np.concatenate([row, row + buses, row, row + buses, bus])
        columns = np.concatenate([column, column, column + buses, column + buses, losses_at])
        parts = [by_angle.real, by_angle.imag, by_size.real, by_size.imag, -loss_share]
        values = np.concatenate(parts)
        kept, place = is_unknown[rows] & is_unknown[columns], np.cumsum(is_unknown) - 1
        return sparse.csc_array((values[kept], (place[rows[kept]], place[columns[kept]])))

"""Clearing an auction on the AC network, with losses, voltages and MVA limits, by Ipopt."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gridhedge.option_pricing.reserves.auction import Orders
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import RunError
from gridhedge_shared.grid.network import BASE_MVA, Network
from gridhedge_shared.grid.power_flow import Phasors, branch_ends, shunt_mvar

_LEEWAY_PU = 1e-7
"""Losses are at their least in the base case, which without this would be the only solution."""
_OPTIONS = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "max_iter": 500}}


class AcState(NamedTuple):
    traded_mw: Floats
    price: Floats
    voltage_pu: Floats
    angle_deg: Floats
    loss_cover_mw: Floats
    """What each island's units add to their schedules."""
    flow_mva: Floats
    """The flow at the more loaded end of each branch."""
    variables: Floats


@dataclass
class LoadedAcNetwork:
    """A lossless schedule on the AC network, and the operator's freedom around it.

    The base case covers its losses at the best voltages, and that cover is then held fixed. So
    trades make up their own change in losses. A branch that the base case already overloads may
    stay so, but no worse. Arrays are by bus, but for the branches' limits.
    """

    network: Network
    limit_mva: Floats
    injection_mva: Phasors
    loss_share: Floats
    """Each bus's part in covering its island's losses."""
    max_mvar: Floats
    """The reactive power that units can add or take."""
    voltage_range_pu: tuple[float, float]

    def __post_init__(self) -> None:
        self._supported, nothing = np.flatnonzero(self.max_mvar), np.zeros(0)
        no_orders = Orders(nothing.astype(np.intp), nothing, nothing, nothing[:, None])
        unlimited, buses = np.full(len(self.limit_mva), np.inf), len(self.network.buses)
        flat = np.zeros(2 * buses + len(self._supported) + self.network.island_count)
        flat[:buses] = np.clip(1, *self.voltage_range_pu)
        self.base = self._solve(self._solver(no_orders, 1), nothing, flat, np.inf, unlimited)
        """Its prices are the MW that it takes to deliver one MW to each bus."""

    def clear(self, orders: Orders) -> tuple[Floats, Floats]:
        states = self.states(orders)
        traded_mw = np.column_stack([state.traded_mw for state in states])
        return traded_mw, np.column_stack([state.price for state in states])

    def states(self, orders: Orders) -> list[AcState]:
        """The network in each scenario, once the orders have traded."""
        solver, start = self._solver(orders, 0), self.base.variables
        limit_mva = np.maximum(self.limit_mva, self.base.flow_mva * (1 + 1e-6))
        return [self._solve(solver, mw, start, _LEEWAY_PU, limit_mva) for mw in orders.most_mw.T]

    def _solver(self, orders: Orders, loss_cost: float) -> Any:
        # casadi is an optional extra.
        import casadi

        network, buses = self.network, len(self.network.buses)
        sizes = (buses, buses, len(self._supported), network.island_count, len(orders.bus))
        variables = [casadi.SX.sym("x", size) for size in sizes]
        voltage, angle, reactive, loss_cover, trades = variables
        (start, p_start, q_start), (end, p_end, q_end) = _end_flows(network, voltage, angle)

        def at(bus: Indices, values: Any, factor: Floats | float = 1) -> Any:
            entries = (np.ones(len(bus)) * factor, (bus, np.arange(len(bus))))
            return casadi.DM(sparse.csc_matrix(entries, (buses, len(bus)))) @ values

        real_balance = (
            at(start, p_start)
            + at(end, p_end)
            - at(orders.bus, trades, orders.direction)
            - self.loss_share * loss_cover[network.island.tolist(), 0]
            - self.injection_mva.real / BASE_MVA
        )
        reactive_balance = (
            at(start, q_start)
            + at(end, q_end)
            - at(self._supported, reactive)
            - shunt_mvar(network) / BASE_MVA * voltage**2
            - self.injection_mva.imag / BASE_MVA
        )
        squared_flows = [p_start**2 + q_start**2, p_end**2 + q_end**2]
        trade_cost = casadi.sum1(orders.direction * orders.price * trades)
        problem = {
            "x": casadi.vertcat(*variables),
            "f": trade_cost + loss_cost * casadi.sum1(loss_cover),
            "g": casadi.densify(casadi.vertcat(real_balance, reactive_balance, *squared_flows)),
        }
        return casadi.nlpsol("auction", "ipopt", problem, _OPTIONS)

    def _solve(
        self, solver: Any, most_mw: Floats, start: Floats, leeway_pu: float, limit_mva: Floats
    ) -> AcState:
        network, buses = self.network, len(self.network.buses)
        most_angle = np.full(buses, np.inf)
        most_angle[network.references] = 0
        most_pu = self.max_mvar[self._supported] / BASE_MVA
        cover, idle = start[-network.island_count :], np.zeros_like(most_mw)
        lowest, highest = np.outer(self.voltage_range_pu, np.ones(buses))
        squared_limits = np.tile((limit_mva / BASE_MVA) ** 2, 2)
        found = solver(
            x0=np.concatenate([start, idle]),
            lbx=np.concatenate([lowest, -most_angle, -most_pu, cover - leeway_pu, idle]),
            ubx=np.concatenate(
                [highest, most_angle, most_pu, cover + leeway_pu, most_mw / BASE_MVA]
            ),
            lbg=np.concatenate([np.zeros(2 * buses), np.full(len(squared_limits), -np.inf)]),
            ubg=np.concatenate([np.zeros(2 * buses), squared_limits]),
        )
        if not solver.stats()["success"]:
            raise RunError(
                f"the AC auction has no solution ({solver.stats()['return_status']}). Widen "
                "min_voltage_pu and max_voltage_pu, raise the units' max_mvar, or use network: dc."
            )
        values, rows, duals = (np.array(found[part]).ravel() for part in ("x", "g", "lam_g"))
        return AcState(
            traded_mw=np.clip(values[len(start) :] * BASE_MVA, 0, most_mw),
            price=duals[:buses],
            voltage_pu=values[:buses],
            angle_deg=np.degrees(values[buses : 2 * buses]),
            loss_cover_mw=values[len(start) - network.island_count : len(start)] * BASE_MVA,
            flow_mva=np.sqrt(rows[2 * buses :].reshape(2, -1).max(axis=0)) * BASE_MVA,
            variables=values[: len(start)],
        )


def _end_flows(network: Network, voltage: Any, angle: Any) -> list[tuple[Indices, Any, Any]]:
    """For each end of the branches, its bus and the real and reactive power that enter there."""
    ends = []
    for near, far, own_admittance, mutual in branch_ends(network):
        here, there = voltage[near.tolist(), 0], voltage[far.tolist(), 0]
        across = angle[near.tolist(), 0] - angle[far.tolist(), 0] - np.angle(mutual)
        coupling = np.abs(mutual) * here * there
        real = own_admittance.real * here**2 + coupling * across.cos()
        reactive = -own_admittance.imag * here**2 + coupling * across.sin()
        ends.append((near, real, reactive))
    return ends

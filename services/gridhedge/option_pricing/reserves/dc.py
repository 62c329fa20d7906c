"""Clearing an auction on the lossless DC network."""

import numpy as np

from gridhedge.option_pricing.reserves.auction import Orders
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.network import Network
from gridhedge_shared.optimisation.priority import in_order
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.optimisation.rounding import FOR_CLEARING

_INSIDE = 1 - 1e-6
"""A published schedule is rounded, and so may overload a binding branch by a hair."""


class LoadedDcNetwork:
    def __init__(
        self,
        network: Network,
        injection_mw: Floats,
        limit_mw: Floats,
        secure: bool = False,
        overload_price: float | None = None,
    ) -> None:
        """Where the market may overload a branch, the schedule's own flow on it is allowed."""
        self.network, self._limit_mw, self._secure = network, limit_mw, secure
        self._demand_mw, self._overload_price = -_INSIDE * injection_mw, overload_price
        self._demand_mw[network.references] -= np.bincount(network.island, self._demand_mw)
        if overload_price is not None:
            flow_mw = network.flows(injection_mw[:, None])[:, 0]
            self._limit_mw = np.maximum(limit_mw, np.abs(flow_mw))

    def clear(self, orders: Orders) -> tuple[Floats, Floats]:
        """The scenarios are the periods of one program. Of equal orders, the earlier is filled."""
        program, scenarios = Program(FOR_CLEARING), np.ones(orders.most_mw.shape[1])
        program.set_options(presolve="off")
        trades = program.add_variables(
            orders.most_mw.shape,
            upper=orders.most_mw,
            cost=(orders.direction * orders.price)[:, None],
            where=orders.most_mw > 0,
        )
        injections = [Injection(trades, orders.bus, orders.direction)]
        balance = PowerBalance(
            program, self.network, injections, self._secure, self._overload_price
        )
        balance.set_limits(np.outer(self._limit_mw, scenarios))
        balance.set_demand(np.outer(self._demand_mw, scenarios))
        priority = in_order(trades, np.arange(len(trades)))
        return balance.solve(priority)[trades], balance.prices(program.duals())

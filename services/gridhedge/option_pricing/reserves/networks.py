"""The network on which an hour's auctions clear, loaded with its day-ahead schedule."""

import numpy as np

from gridhedge.option_pricing.reserves.ac import LoadedAcNetwork
from gridhedge.option_pricing.reserves.auction import LoadedNetwork, Orders
from gridhedge.option_pricing.reserves.hour import OptionHour
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.injections import holding_voltage, limits_in_force, scheduled_injections
from gridhedge_shared.grid.network import Network, network_of
from gridhedge_shared.grid.power_flow import loss_shares
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.optimisation.repeatable import FOR_CLEARING, in_order
from gridhedge_shared.time.days import HOUR

_INSIDE = 1 - 1e-6
"""A published schedule is rounded, and so may overload a binding branch by a hair."""
_ROOM_FOR_LOSSES = 1.001


def loaded_network(hour: OptionHour) -> LoadedNetwork:
    setup, schedule, at = hour.setup, hour.day_ahead.schedule, hour.number
    network, terms = network_of(setup.grid), setup.hedges.reserve_options
    injection_mva = scheduled_injections(network, setup.units, setup.loads, schedule)[:, at]
    limit_mw = limits_in_force(setup, schedule.start + at * HOUR, HOUR, 1)
    limit_mw = limit_mw[: len(setup.grid.branches), 0]
    if terms.network == "dc" or not setup.grid.branches:
        rules = setup.market
        mw = injection_mva.real
        if schedule.loss_mw:
            flow_mw = [[schedule.flow_mw[branch.name][at]] for branch in setup.grid.branches]
            mw = mw - network.losses(np.array(flow_mw))[:, 0]
            # The schedule's losses are settled only so far, and so its flows may be a hair over.
            limit_mw = limit_mw * _ROOM_FOR_LOSSES
        return LoadedDcNetwork(network, mw, limit_mw, rules.n_minus_1, rules.overload_price)

    holding = holding_voltage(setup.units, hour.day_ahead.commitment, at)
    bus = network.locate(unit.bus for unit in holding)
    max_mvar = network.by_bus(bus, [np.inf if u.max_mvar is None else u.max_mvar for u in holding])
    share, alone = loss_shares(network, network.by_bus(bus, [max(u.max_mw, 1) for u in holding]))
    max_mvar[alone] = np.inf
    voltages = terms.min_voltage_pu, terms.max_voltage_pu
    return LoadedAcNetwork(network, limit_mw, injection_mva, share, max_mvar, voltages)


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
        most_mw, cost = orders.most_mw, (orders.direction * orders.price)[:, None]
        trades = program.add_variables(most_mw.shape, upper=most_mw, cost=cost, where=most_mw > 0)
        injections = [Injection(trades, orders.bus, orders.direction)]
        balance = PowerBalance(
            program, self.network, injections, self._secure, self._overload_price
        )
        balance.set_limits(np.outer(self._limit_mw, scenarios))
        balance.set_demand(np.outer(self._demand_mw, scenarios))
        priority = in_order(trades, np.arange(len(trades)))
        return balance.solve(priority)[trades], balance.prices(program.duals())

"""The network on which an hour's auctions clear, loaded with its day-ahead schedule."""

import numpy as np

from gridhedge.option_pricing.reserves.ac import LoadedAcNetwork
from gridhedge.option_pricing.reserves.auction import LoadedNetwork
from gridhedge.option_pricing.reserves.dc import LoadedDcNetwork
from gridhedge.option_pricing.reserves.hour import OptionHour
from gridhedge_shared.grid.derates import limits_in_force
from gridhedge_shared.grid.injections import holding_voltage, scheduled_injections
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.grid.power_flow import loss_shares
from gridhedge_shared.time.days import HOUR


def loaded_network(hour: OptionHour) -> LoadedNetwork:
    setup, schedule, at = hour.setup, hour.day_ahead.schedule, hour.number
    network, terms = network_of(setup.grid), setup.hedges.reserve_options
    injection_mva = scheduled_injections(network, setup.units, setup.loads, schedule)[:, at]
    limit_mw = limits_in_force(setup, schedule.start + at * HOUR, HOUR, 1)
    limit_mw = limit_mw[: len(setup.grid.branches), 0]
    if terms.network == "dc" or not setup.grid.branches:
        rules = setup.market
        return LoadedDcNetwork(
            network, injection_mva.real, limit_mw, rules.n_minus_1, rules.overload_price
        )

    holding = holding_voltage(setup.units, hour.day_ahead.commitment, at)
    bus = network.locate(unit.bus for unit in holding)
    max_mvar = network.by_bus(bus, [np.inf if u.max_mvar is None else u.max_mvar for u in holding])
    share, alone = loss_shares(network, network.by_bus(bus, [max(u.max_mw, 1) for u in holding]))
    max_mvar[alone] = np.inf
    voltages = terms.min_voltage_pu, terms.max_voltage_pu
    return LoadedAcNetwork(network, limit_mw, injection_mva, share, max_mvar, voltages)

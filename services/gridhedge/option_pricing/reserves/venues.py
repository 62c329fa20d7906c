"""The network on which an hour's auctions clear, loaded with its day-ahead schedule."""

import numpy as np

from gridhedge.option_pricing.reserves.auction import Venue
from gridhedge.option_pricing.reserves.dc import DcVenue
from gridhedge.option_pricing.reserves.hour import OptionHour
from gridhedge_shared.grid.derates import limits_in_force
from gridhedge_shared.grid.injections import holding_voltage, scheduled_injections
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.time.days import HOUR


def venue_of(hour: OptionHour) -> Venue:
    setup, schedule, at = hour.setup, hour.day_ahead.schedule, hour.number
    network, terms = network_of(setup.grid), setup.hedges.reserve_options
    injection_mva = scheduled_injections(network, setup.units, setup.loads, schedule)[:, at]
    limit_mw = limits_in_force(setup, schedule.start + at * HOUR, HOUR, 1)
    limit_mw = limit_mw[: len(setup.grid.branches), 0]
    if terms.network == "dc" or not setup.grid.branches:
        rules = setup.market
        return DcVenue(network, injection_mva.real, limit_mw, rules.n_minus_1, rules.overload_price)

    # casadi is an optional extra.
    from gridhedge.option_pricing.reserves.ac import AcSchedule, AcVenue

    holding = holding_voltage(setup.units, hour.day_ahead.commitment, at)
    bus, buses = network.locate(unit.bus for unit in holding), len(network.buses)
    size_mw, max_mvar = np.zeros((2, buses))
    np.add.at(size_mw, bus, [max(unit.max_mw, 1) for unit in holding])
    np.add.at(max_mvar, bus, [np.inf if u.max_mvar is None else u.max_mvar for u in holding])
    # An island with no such unit is held up by its first bus.
    unheld = network.references[np.bincount(network.island, size_mw) == 0]
    size_mw[unheld], max_mvar[unheld] = 1, np.inf
    loss_share = size_mw / np.bincount(network.island, size_mw)[network.island]
    voltages = (terms.min_voltage_pu, terms.max_voltage_pu)
    return AcVenue(network, AcSchedule(injection_mva, loss_share, max_mvar, *voltages), limit_mw)

"""Checking a schedule, cleared on the DC network, with an AC power flow."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge_contracts.results.markets import AcOverload, Schedule
from gridhedge_contracts.scenario.assets import Load, Unit
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.injections import holding_voltage, scheduled_injections
from gridhedge_shared.grid.network import Network
from gridhedge_shared.grid.power_flow import PowerFlow, loss_shares

_OVERLOAD_TOLERANCE = 1e-3


def check_ac_flows(
    network: Network,
    units: Sequence[Unit],
    loads: Sequence[Load],
    schedule: Schedule,
    commitment: Mapping[str, Sequence[bool]],
    limit_share: float = 1,
) -> tuple[tuple[AcOverload, ...], tuple[int, ...]]:
    """Branches above their full ratings in MVA, and the hours whose power flow has no solution.

    Running units hold their voltages with whatever reactive power it takes, and share their
    island's losses in proportion to their size.
    """
    branches = network.grid.branches
    if not branches:
        return (), ()
    rating_mva = network.branch_limit_mw / limit_share
    power_flow, overloads, unsolved_hours = PowerFlow(network), [], []
    for hour, mva in enumerate(scheduled_injections(network, units, loads, schedule).T):
        support = _support(network, holding_voltage(units, commitment, hour))
        if (voltage := power_flow.voltages(mva, *support)) is None:
            unsolved_hours.append(hour)
            continue
        ac_mva = power_flow.flows_mva(voltage)
        overloads += [
            AcOverload(
                hour=hour,
                branch=branches[at].name,
                dc_mw=schedule.flow_mw[branches[at].name][hour],
                ac_mva=round(ac_mva[at], 3),
                rating_mva=round(rating_mva[at], 3),
            )
            for at in np.flatnonzero(ac_mva > rating_mva * (1 + _OVERLOAD_TOLERANCE)).tolist()
        ]
    return tuple(overloads), tuple(unsolved_hours)


def _support(network: Network, holding: Sequence[Unit]) -> tuple[Floats, Floats]:
    """Each bus's held voltage, or NaN, and its share of its island's losses.

    Where no unit can do so, the island's first bus holds a voltage of 1 and covers the losses.
    """
    at, held_pu = network.locate(unit.bus for unit in holding), np.full(len(network.buses), np.nan)
    held_pu[at] = [unit.voltage_pu or 1 for unit in holding]
    share, alone = loss_shares(network, network.by_bus(at, [max(u.max_mw, 0) for u in holding]))
    held_pu[alone] = np.nan_to_num(held_pu[alone], nan=1)
    return held_pu, share

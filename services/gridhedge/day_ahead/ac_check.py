"""Checking a schedule, cleared on the DC network, with pandapower's AC power flow."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import lru_cache
from typing import Any

import numpy as np

from gridhedge_contracts.assets import Load, Unit
from gridhedge_contracts.results import AcOverload, Schedule
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.grid.injections import holding_voltage, scheduled_injections
from gridhedge_shared.grid.network import BASE_MVA, Network
from gridhedge_shared.readers.pandapower_net import load_pandapower

_NOMINAL_KV = 100
"""Everything is per unit, so any one voltage will do."""

_OVERLOAD_TOLERANCE = 1e-3
_NEW_INJECTIONS = {"bus_pq": True, "gen": False, "trafo": False}


def check_ac_flows(
    network: Network,
    units: Sequence[Unit],
    loads: Sequence[Load],
    schedule: Schedule,
    commitment: Mapping[str, Sequence[bool]],
    limit_share: float = 1,
) -> tuple[tuple[AcOverload, ...], tuple[int, ...]]:
    """Branches above their full ratings in MVA, and the hours whose power flow has no solution.

    Running units hold their voltages with whatever reactive power it takes, and share the losses
    in proportion to their size.
    """
    branches = network.grid.branches
    if not branches:
        return (), ()
    rating_mva = network.limit_mw[: len(branches)] / limit_share
    injection_mva = scheduled_injections(network, units, loads, schedule)
    net, plain = deepcopy(_network_model(network))
    overloads, unsolved_hours, solved_with = [], [], None
    for hour, mva in enumerate(injection_mva.T):
        holding = holding_voltage(units, commitment, hour)
        net.sgen["p_mw"], net.sgen["q_mvar"] = mva.real, mva.imag
        # While the same units run, the last hour's matrices hold and its voltages are a good start.
        solved = holding == solved_with and _solve(net, network, recycle=_NEW_INJECTIONS)
        if not solved:
            _hold_voltages(net, network, holding)
            solved = _solve(net, network, init="dc")
        solved_with = holding if solved else None
        if not solved:
            unsolved_hours.append(hour)
            continue
        ac_mva = np.zeros(len(branches))
        ac_mva[plain] = _larger_end(net.res_impedance, "from", "to")
        ac_mva[~plain] = _larger_end(net.res_trafo, "hv", "lv")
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


def _solve(net: Any, network: Network, **start: object) -> bool:
    pandapower = load_pandapower()
    try:
        pandapower.runpp(
            net,
            max_iteration=30,
            distributed_slack=network.island_count == 1,
            check_connectivity=False,
            numba=False,
            **start,
        )
    except pandapower.LoadflowNotConverged:
        return False
    return True


@lru_cache(maxsize=2)
def _network_model(network: Network) -> tuple[Any, Flags]:
    """A net with an injection and a voltage source at every bus, and which branches have no tap."""
    pandapower = load_pandapower()
    grid, net = network.grid, pandapower.create_empty_network(sn_mva=BASE_MVA)
    buses = pandapower.create_buses(net, len(grid.buses), _NOMINAL_KV)
    pandapower.create_sgens(net, buses, p_mw=0.0)
    pandapower.create_gens(net, buses, p_mw=0.0)
    start = network.locate(b.from_bus for b in grid.branches)
    end = network.locate(b.to_bus for b in grid.branches)
    r, x, charging, tap, shift = np.array(
        [
            (b.resistance_pu, b.reactance_pu, b.charging_pu, b.tap_ratio, b.phase_shift_deg)
            for b in grid.branches
        ]
    ).T
    plain = (tap == 1) & (shift == 0)
    tapped = ~plain
    if plain.any():
        pandapower.create_impedances(
            net,
            start[plain],
            end[plain],
            r[plain],
            x[plain],
            BASE_MVA,
            gf_pu=0.0,
            bf_pu=charging[plain] / 2,
        )
    if tapped.any():
        pandapower.create_transformers_from_parameters(
            net,
            start[tapped],
            end[tapped],
            sn_mva=BASE_MVA,
            vn_hv_kv=_NOMINAL_KV * tap[tapped],
            vn_lv_kv=_NOMINAL_KV,
            vkr_percent=100 * r[tapped],
            vk_percent=100 * np.copysign(np.hypot(r, x), x)[tapped],
            pfe_kw=0,
            i0_percent=0,
            shift_degree=shift[tapped],
        )
    shunt_mvar = np.zeros(len(buses))
    np.add.at(shunt_mvar, network.locate(s.bus for s in grid.shunts), [s.mvar for s in grid.shunts])
    np.add.at(shunt_mvar, start, tapped * BASE_MVA * charging / 2 / tap**2)
    np.add.at(shunt_mvar, end, tapped * BASE_MVA * charging / 2)
    pandapower.create_shunts(net, buses, q_mvar=-shunt_mvar)
    return net, plain


def _hold_voltages(net: Any, network: Network, holding: Sequence[Unit]) -> None:
    at = network.locate(unit.bus for unit in holding)
    voltage_pu, size_mw = np.ones(len(network.buses)), np.zeros(len(network.buses))
    voltage_pu[at] = [unit.voltage_pu or 1 for unit in holding]
    np.add.at(size_mw, at, [max(unit.max_mw, 0) for unit in holding])
    slack, held = np.zeros((2, len(size_mw)), dtype=bool)
    for island in range(network.island_count):
        slack[np.where(network.island == island, size_mw, -1).argmax()] = True
    held[at] = True
    net.gen["vm_pu"], net.gen["in_service"], net.gen["slack"] = voltage_pu, held | slack, slack
    net.gen["slack_weight"] = size_mw if size_mw.any() else slack * 1.0


def _larger_end(results: Any, *ends: str) -> Floats:
    apparent = [np.hypot(results[f"p_{end}_mw"], results[f"q_{end}_mvar"]) for end in ends]
    return np.asarray(np.max(apparent, axis=0))

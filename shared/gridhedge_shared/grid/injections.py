"""What a schedule puts on the network, and the limits that are then in force."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Load, Unit
from gridhedge_shared.arrays import Floats, names, width_of
from gridhedge_shared.grid.network import Network
from gridhedge_shared.time.days import touched


def scheduled_injections(
    network: Network, units: Sequence[Unit], loads: Sequence[Load], schedule: Schedule
) -> NDArray[np.complex128]:
    """Net MVA [bus, interval]. Only loads have a reactive part."""
    lines = network.grid.dc_lines
    parts = [(unit.bus, schedule.output_mw[unit.name], 1 + 0j) for unit in units]
    parts += [(x.bus, schedule.served_mw[x.name], -complex(1, x.mvar_per_mw)) for x in loads]
    parts += [(bus, mw, -1) for bus, mw in schedule.surplus_mw.items()]
    parts += [(bus, mw, 1) for bus, mw in schedule.transfer_mw.items()]
    parts += [(x.from_bus, schedule.flow_mw[x.name], -1) for x in lines]
    parts += [(x.to_bus, schedule.flow_mw[x.name], 1 - x.loss_share) for x in lines]
    buses, mw, factor = zip(*parts, strict=True)
    injection_mva = np.zeros((len(network.buses), width_of(schedule.lmp)), dtype=np.complex128)
    np.add.at(injection_mva, network.locate(buses), np.array(factor)[:, None] * np.array(mw))
    return injection_mva


def holding_voltage(
    units: Sequence[Unit], commitment: Mapping[str, Sequence[bool]], hour: int
) -> list[Unit]:
    """The thermal units that are on, and any others that state a voltage."""
    return [
        u for u in units if (commitment[u.name][hour] if u.name in commitment else u.voltage_pu)
    ]


def limits_in_force(setup: Setup, start: datetime, step: timedelta, count: int) -> Floats:
    """Limits [link, interval], for branches and then DC lines. No limit is infinity."""
    links = setup.grid.links
    limit_mw = np.repeat([link.limit_mw or np.inf for link in links], count).reshape(-1, count)
    for derate in setup.derates:
        span = limit_mw[names(links).index(derate.branch), touched(derate, start, step)]
        np.minimum(span, derate.limit_mw, out=span)
    return limit_mw

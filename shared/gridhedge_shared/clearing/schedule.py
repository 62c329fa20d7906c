"""Publishing a solved market."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from gridhedge_contracts.base import Profile
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import Market
from gridhedge_contracts.results import Schedule, Violation
from gridhedge_shared.arrays import Floats, names, published, to_profiles
from gridhedge_shared.calendar import INTERVAL_MINUTES
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.grid.network import network_of


def schedule_of(dispatch: Dispatch, setup: Setup, market: Market, start: datetime) -> Schedule:
    minutes = 60 if market == "day_ahead" else INTERVAL_MINUTES
    buses, links = setup.grid.buses, names(setup.grid.links)
    lmp = published(dispatch.lmp)

    def violations(kind: Literal["shed", "surplus"], mw: Floats) -> list[Violation]:
        mw = published(mw)
        return [
            Violation(
                kind=kind,
                market=market,
                interval_start=start + timedelta(minutes=minutes * int(period)),
                bus=buses[bus],
                mw=mw[bus, period],
                price=lmp[bus, period],
            )
            for period, bus in np.argwhere(mw.T > 0)
        ]

    shed_mw = np.zeros_like(lmp)
    load_bus = network_of(setup.grid).locate(load.bus for load in setup.loads)
    np.add.at(shed_mw, load_bus, dispatch.shed_mw)
    return Schedule(
        market=market,
        start=start,
        interval_minutes=minutes,
        lmp=to_profiles(buses, lmp),
        output_mw=to_profiles(names(setup.units), dispatch.output_mw),
        served_mw=to_profiles(names(setup.loads), dispatch.served_mw),
        surplus_mw=_nonzero(buses, dispatch.surplus_mw),
        flow_mw=to_profiles(links, dispatch.flow_mw),
        shadow_price=_nonzero(links, dispatch.shadow_price),
        violations=(*violations("shed", shed_mw), *violations("surplus", dispatch.surplus_mw)),
    )


def _nonzero(keys: Sequence[str], rows: Floats) -> dict[str, Profile]:
    return {key: row for key, row in to_profiles(keys, rows).items() if any(row)}

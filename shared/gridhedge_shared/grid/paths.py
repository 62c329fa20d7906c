"""Where and when a congestion revenue right applies."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Protocol, get_args
from zoneinfo import ZoneInfo

import numpy as np
from scipy import sparse

from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.rights import PeakHours, TimeOfUse, Weekday, ZoneWeights
from gridhedge_shared.arrays import Flags
from gridhedge_shared.time.days import HOUR


class Path(Protocol):
    @property
    def source(self) -> str: ...

    @property
    def sink(self) -> str: ...


def path_injections(
    buses: Sequence[str], weights: ZoneWeights, paths: Sequence[Path]
) -> sparse.csc_array:
    """What one MW on each path puts into each bus [bus, path].

    Its transpose, times prices, is the price at the source less that at the sink.
    """
    index = {bus: at for at, bus in enumerate(buses)}
    entries = [
        (sign * share, index[bus], at)
        for at, path in enumerate(paths)
        for place, sign in ((path.source, 1), (path.sink, -1))
        for bus, share in weights.get(place, {place: 1}).items()
    ]
    mw, bus, path = np.reshape(entries, (-1, 3)).T
    return sparse.csc_array((mw, (bus.astype(int), path.astype(int))), (len(buses), len(paths)))


def zone_weights(setup: Setup, load_mw: Mapping[str, float], paths: Iterable[Path]) -> ZoneWeights:
    """For the zones at the ends of `paths`. With no load in it, a zone's buses count alike."""
    ends = {place for path in paths for place in (path.source, path.sink)}
    bus_mw = dict.fromkeys(setup.grid.buses, 0.0)
    for load in setup.loads:
        bus_mw[load.bus] += load_mw[load.name]
    weights = {}
    for zone in (zone for zone in setup.zones if zone.name in ends):
        mw = {bus: bus_mw[bus] for bus in zone.buses if zone.weights == "load" and bus_mw[bus] > 0}
        mw = mw or dict.fromkeys(zone.buses, 1.0)
        total_mw = sum(mw.values())
        weights[zone.name] = {bus: part / total_mw for bus, part in mw.items()}
    return weights


def hours_of_use(
    peak: PeakHours, start: datetime, hours: int, time_zone: str
) -> dict[TimeOfUse, Flags]:
    """Which of the hours from `start` each period covers."""
    clock = [(start + hour * HOUR).astimezone(ZoneInfo(time_zone)) for hour in range(hours)]
    days = [get_args(Weekday).index(day) for day in peak.days]
    on_peak = np.array(
        [at.weekday() in days and peak.from_hour <= at.hour < peak.to_hour for at in clock]
    )
    return {"flat": np.ones(hours, dtype=bool), "peak": on_peak, "off_peak": ~on_peak}

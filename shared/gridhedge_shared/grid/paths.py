"""Where a congestion revenue right puts power in, and takes it out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import numpy as np
from scipy import sparse

from gridhedge_contracts.results.rights import ZoneWeights
from gridhedge_contracts.results.setup import Setup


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
    """The buses' shares in the zones at the ends of `paths`: by load, or equal if there is none."""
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

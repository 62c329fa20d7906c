"""A grid as a zonal market sees it: whole zones, and limits on the transfers between them."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import Any

import numpy as np

from gridhedge_contracts.scenario.grid import Branch, DcLine, Grid, TransferLimit, Zone
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.network import BASE_MVA, Network

_UNLIMITED_MW = 1e6


class ZonalGrid:
    """Each transfer is a DC line between two zones' first buses, and each zone is an island.

    A real DC line between two zones stays as it is, unless their transfer limit is stated.
    """

    def __init__(
        self, grid: Grid, zones: tuple[Zone, ...], stated: tuple[TransferLimit, ...]
    ) -> None:
        zone_of = {bus: zone.name for zone in zones for bus in zone.buses}
        order = {zone.name: at for at, zone in enumerate(zones)}
        self._first = {zone.name: zone.buses[0] for zone in zones}
        mw = {(x.to_zone, x.from_zone): x.mw for x in stated}
        mw |= {(x.from_zone, x.to_zone): x.mw for x in stated}
        crossing, kept = defaultdict[tuple[str, str], list[int]](list), dict[int, DcLine]()
        for at, link in enumerate(grid.links):
            one, other = sorted(
                (zone_of[link.from_bus], zone_of[link.to_bus]), key=order.__getitem__
            )
            if one != other and (one, other) not in mw:
                if isinstance(link, DcLine):
                    kept[at] = link
                else:
                    crossing[one, other].append(at)
        # The wider way comes first, since a DC line's limit bounds both.
        pairs = [x for x in mw if (mw[x], order[x[1]]) > (mw[x[::-1]], order[x[0]]) and mw[x]]
        own = [self._line(pair, mw[pair], mw[pair[::-1]]) for pair in pairs]
        real_mw = [link.limit_mw or _UNLIMITED_MW for link in grid.links]
        sums = {pair: sum(real_mw[at] for at in links) for pair, links in crossing.items()}
        self.transfers = (*own, *(self._line(pair, total, total) for pair, total in sums.items()))
        self._stated_mw = np.array([line.limit_mw for line in own])
        self._parts = [*crossing.values(), *([at] for at in kept)]
        self.network = Network(Grid(buses=grid.buses, dc_lines=(*self.transfers, *kept.values())))
        self.network.join([order[zone_of[bus]] for bus in grid.buses])
        self.network_for_rights = self._with_fixed_routes(grid, zone_of)

    def limits(self, real_mw: Floats) -> Floats:
        """From the real links' limits [link, interval]."""
        real_mw = np.minimum(real_mw, _UNLIMITED_MW)
        stated_mw = np.repeat(self._stated_mw[:, None], real_mw.shape[1], axis=1)
        return np.vstack([stated_mw, *(real_mw[links].sum(axis=0) for links in self._parts)])

    def _line(self, pair: tuple[str, str], mw: float, back_mw: float) -> DcLine:
        ends: dict[str, Any] = {"from_bus": self._first[pair[0]], "to_bus": self._first[pair[1]]}
        return DcLine.model_construct(name=" → ".join(pair), **ends, limit_mw=mw, min_mw=-back_mw)

    def _with_fixed_routes(self, grid: Grid, zone_of: dict[str, str]) -> Network:
        """A right shares itself among the routes between two zones, by their limits.

        The market may route power in any way, so it can always carry what is sold like this.
        """
        branches = [
            Branch.model_construct(name=f"{bus}\n", from_bus=first, to_bus=bus, reactance_pu=1)
            for bus in grid.buses
            if (first := self._first[zone_of[bus]]) != bus
        ]
        for line in self.transfers:
            reactance_pu = BASE_MVA / line.limit_mw
            back_deg = math.degrees(line.least_mw * reactance_pu / BASE_MVA)
            keys: dict[str, Any] = dict(line, reactance_pu=reactance_pu, min_angle_deg=back_deg)
            branches.append(Branch.model_construct(**keys))
        return Network(Grid(buses=grid.buses, branches=tuple(branches)))


zonal_grid = lru_cache(maxsize=8)(ZonalGrid)

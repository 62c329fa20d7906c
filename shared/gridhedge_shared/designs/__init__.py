"""Where a market's prices are set: at each bus, or in zones."""

from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.designs.nodal import Nodal
from gridhedge_shared.designs.zonal import Zonal


def design_of(setup: Setup) -> Nodal:
    return Zonal(setup) if setup.market.bidding_zones else Nodal(setup)

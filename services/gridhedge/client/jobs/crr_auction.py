"""One auction, outside any run."""

import logging
from collections.abc import Mapping
from pathlib import Path

from gridhedge.client.inputs.readers.crr_bids import bid_error, notes_on, read_bids
from gridhedge.client.inputs.readers.rows import read_table
from gridhedge.crr import Auction, clear_auction, faults
from gridhedge_contracts.base import Model, suggest
from gridhedge_contracts.results.rights import AuctionLimit
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.rights import PeakHours, Side
from gridhedge_shared.errors import InputError
from gridhedge_shared.grid.network import Network

logger = logging.getLogger(__name__)

_ZONE_HEADINGS = {
    "zone": "(load)?(zone|hub|aggregate)(name|id)?",
    "bus": "(bus|p?node)(name|id|no|number)?",
    "weight": ".*(weight(s|ing)?|share|factor)",
}


class Award(Model):
    holder: str
    side: Side
    mw: float
    """What was bought or sold, or is still held."""
    price: float
    """The clearing price of its path, per MWh."""


class AuctionResult(Model):
    awards: Mapping[str, Award]
    revenue: float
    """What buyers pay less what sellers get, for a mean hour of the contract period."""
    limits: tuple[AuctionLimit, ...]
    peak_share: float
    """The share of all hours that are peak."""
    peak_hours: str | None
    """The hours that have this share of a week, unless the share was stated."""


def auction_file(
    grid: Grid,
    bids_path: Path,
    zones_path: Path | None,
    aliases: Mapping[str, str],
    *,
    capacity_share: float,
    peak_share: float | None,
    n_minus_1: bool,
    peak: PeakHours | None = None,
) -> AuctionResult:
    """`aliases` are other names for buses. With no `peak_share`, it is that of `peak` in a week."""
    peak_hours = None
    if peak_share is None:
        peak = peak or PeakHours()
        peak_share = len(set(peak.days)) * (peak.to_hour - peak.from_hour) / 168
        peak_hours = peak.in_words()
    if not 0 < capacity_share <= 1:
        raise InputError(f"--capacity-share {capacity_share}: give a share above 0, and at most 1.")
    if not 0 < peak_share < 1:
        raise InputError(f"--peak-share {peak_share}: give a share between 0 and 1.")
    network, (filed, notes) = Network(grid), read_bids(bids_path)
    for note in notes:
        logger.warning(note)
    weights = {alias: {bus: 1.0} for alias, bus in aliases.items()}
    weights |= _read_zones(zones_path, grid) if zones_path else {}
    bids = [bid for bid, _ in filed]
    members = {zone: list(shares) for zone, shares in weights.items()}
    for at, key, message in faults(bids, network, members):
        raise bid_error(filed[at][1], key, message)
    for bid, row in filed:
        if bid.price is None and bid.side != "held":
            raise row.error("price", "the value is missing. Fill it in.")
    auction = Auction(network, weights, peak_share, capacity_share, n_minus_1)
    cleared = clear_auction(auction, bids)
    awards = {
        bid.name: Award(holder=bid.holder, side=bid.side, mw=mw, price=price)
        for bid, mw, price in zip(bids, cleared.mw, cleared.price, strict=True)
    }
    revenue = sum(
        award.mw * award.price * auction.time_shares[bid.period] * (1 if bid.side == "buy" else -1)
        for bid, award in zip(bids, awards.values(), strict=True)
        if bid.side != "held"
    )
    return AuctionResult(
        awards=awards,
        revenue=round(revenue, 2) + 0.0,
        limits=cleared.limits,
        peak_share=peak_share,
        peak_hours=peak_hours,
    )


def _read_zones(path: Path, grid: Grid) -> dict[str, dict[str, float]]:
    zones: dict[str, dict[str, float]] = {}
    buses = set(grid.buses)
    table = read_table(path, _ZONE_HEADINGS, ("zone", "bus"))
    for note in notes_on(table, _ZONE_HEADINGS):
        logger.warning(note)
    for row in table.rows:
        zone, bus, weight = row.text("zone"), row.text("bus"), row.optional_number("weight")
        if not zone or zone in buses:
            raise row.error("zone", "give the zone a name that no bus has.")
        if bus not in buses:
            raise row.error("bus", f"unknown bus '{bus}'. {suggest(bus, grid.buses)}")
        if bus in zones.setdefault(zone, {}):
            raise row.error("bus", f"'{bus}' is already in '{zone}'. Keep one row.")
        if weight is not None and weight <= 0:
            raise row.error("weight", "give a weight above zero, or remove the row.")
        zones[zone][bus] = weight or 1
    totals = {zone: sum(weights.values()) for zone, weights in zones.items()}
    return {x: {bus: weight / totals[x] for bus, weight in own.items()} for x, own in zones.items()}

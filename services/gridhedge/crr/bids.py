"""What participants bid: the paths that their CfDs leave exposed, at what the outlook says."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from gridhedge_contracts.messages.forecasting import OutlookIssued
from gridhedge_contracts.results.rights import ZoneWeights
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Asset
from gridhedge_contracts.scenario.rights import CrrBid, TimeOfUse
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Flags, Floats, whole_kilowatts
from gridhedge_shared.grid.paths import path_injections
from gridhedge_shared.payoffs.options import claim
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.risk.measures import utility
from gridhedge_shared.time.grid import TimeGrid


def exposure_bids(
    setup: Setup, contracts: Sequence[StatedContract], outlook: OutlookIssued, last_day: date
) -> list[CrrBid]:
    """A seller's paths run from its units to the CfD's place, and a buyer's on to its loads.

    What it already holds or bids for on a path is taken off.
    """
    terms, exposed_mw = setup.hedges.crr, defaultdict[tuple[str, str, str], float](float)
    for contract in contracts:
        first, last = contract.days_within(outlook.day, last_day) or (outlook.day, last_day)
        grid = TimeGrid.of_days(first, last, setup.time_zone)
        days, all_days = (last - first).days + 1, (last_day - outlook.day).days + 1
        for place, volume_mw in _exposed_mw(setup, contract, outlook, grid).items():
            for path, mw in _exposures(setup, contract, place, volume_mw, outlook.mean_mw):
                exposed_mw[path] += mw * days / all_days
    for bid in terms.bids:
        if bid.side != "sell":
            exposed_mw[bid.holder, bid.source, bid.sink] -= bid.mw
    wanted = [
        (holder, source, sink, whole_kilowatts(mw))
        for (holder, source, sink), mw in exposed_mw.items()
        if holder in terms.bidders
        and not setup.has_one_price(source, sink)
        and mw >= terms.min_mw
        and {source, sink}.isdisjoint(setup.real_time_places)
    ]
    return [
        CrrBid(name=f"exposure {number}", holder=holder, source=source, sink=sink, mw=mw)
        for number, (holder, source, sink, mw) in enumerate(wanted, start=1)
    ]


def claims(
    setup: Setup,
    bids: Sequence[CrrBid],
    outlook: OutlookIssued,
    weights: ZoneWeights,
    hours: Mapping[TimeOfUse, Flags],
) -> Floats:
    """What each order's right would pay per MWh [order, scenario]."""
    lmp = np.array([outlook.price[bus] for bus in setup.grid.buses])
    if outlook.loss_price:
        lmp -= np.array([outlook.loss_price[bus] for bus in setup.grid.buses])
    injections = path_injections(setup.grid.buses, weights, bids)
    spreads = -(injections.T @ lmp.reshape(len(lmp), -1)).reshape(-1, *lmp.shape[1:])
    by_scenario = np.zeros(spreads.shape[:2])
    for at, (bid, spread) in enumerate(zip(bids, spreads, strict=True)):
        times_a_day = np.bincount(np.flatnonzero(hours[bid.period]) % 24, minlength=24)
        by_scenario[at] = claim(bid.kind, spread) @ times_a_day / max(times_a_day.sum(), 1)
    return by_scenario


def priced(setup: Setup, bid: CrrBid, claim_by_scenario: Floats) -> CrrBid:
    """An order that has no price gets the one at which its holder is indifferent.

    The holder is taken to owe what the right pays, so one that fears risk bids above the mean.
    """
    if bid.price is not None or bid.side == "held":
        return bid
    worth = -float(utility(setup.conduct[bid.holder].risk, -claim_by_scenario))
    return bid.changed(price=round(worth, 4))


def _exposed_mw(
    setup: Setup, contract: StatedContract, outlook: OutlookIssued, grid: TimeGrid
) -> dict[str, float]:
    """By place, the mean volume on which the payment follows the outlook's price."""

    def expected(reading: Reading) -> Floats:
        if not reading.is_price:
            return np.full(1, outlook.mean_mw[reading.name] if reading.is_output else 1.0)
        by_hour = np.mean([outlook.price[bus] for bus in setup.buses_of(reading.name)], axis=0)
        return np.asarray(by_hour[:, grid.hour_of_day])

    paths = Paths(grid, setup.market.peak, {x: expected(x) for x in contract.readings.values()})
    return {place: float(mw.mean()) for place, mw in payoff_of(contract).exposed_mw(paths).items()}


def _exposures(
    setup: Setup,
    contract: StatedContract,
    place: str,
    volume_mw: float,
    mean_mw: Mapping[str, float],
) -> Iterator[tuple[tuple[str, str, str], float]]:
    """The volume is shared among a party's assets by expected energy, and is at most that."""

    def shares(owner: str, assets: Sequence[Asset]) -> list[tuple[str, float]]:
        own = (one for one in assets if setup.owners[one.name] == owner)
        owned = [(setup.place_of(one), max(mean_mw[one.name], 0)) for one in own]
        total_mw = max(sum(mw for _, mw in owned), volume_mw, 1e-9)
        return [(bus, mw * volume_mw / total_mw) for bus, mw in owned]

    seller, buyer = contract.seller, contract.buyer
    named = [setup.unit_called[one.name] for one in contract.readings.values() if one.is_output]
    yield from (((seller, bus, place), mw) for bus, mw in shares(seller, named or setup.units))
    yield from (((buyer, place, bus), mw) for bus, mw in shares(buyer, setup.loads))

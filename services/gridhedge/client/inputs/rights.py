"""A scenario's orders for congestion revenue rights, with those of its file."""

import re
from collections.abc import Iterator, Sequence

from gridhedge.client.inputs.readers.crr_bids import bid_error, read_bids
from gridhedge.client.inputs.source import MistakeError
from gridhedge.crr import Fault, faults
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rights import PathOrder
from gridhedge_shared.designs import design_of


def with_checked_rights(setup: Setup, any_path: bool) -> Setup:
    terms = setup.hedges.crr
    filed, remarks = read_bids(terms.file) if terms.file else ([], [])
    bids = (*terms.bids, *(bid for bid, _ in filed))
    for at, key, message in _faults(setup, bids, any_path):
        if at >= len(terms.bids):
            raise bid_error(filed[at - len(terms.bids)][1], key, message)
        raise MistakeError(message, "hedges", "crr", "bids", at, key)
    for at, key, message in _faults(setup, terms.real_time, any_path):
        raise MistakeError(message, "hedges", "crr", "real_time", at, key)
    terms = terms.changed(bids=bids, file=None, peak=setup.crr_peak)
    notes = (*setup.data_notes, *remarks)
    for order in (*bids, *terms.real_time) if setup.stages.crr and setup.bidding_zones else ():
        if setup.has_one_price(order.source, order.sink):
            notes += (f"The right '{order.name}' lies within one zone, and so can never pay.",)
    if setup.stages.crr and any(order.period != "flat" for order in (*bids, *terms.real_time)):
        whose = "Peak hours" if setup.crr_peak == setup.market.peak else "The rights' peak hours"
        notes = tuple(dict.fromkeys([*notes, f"{whose} are {setup.crr_peak.in_words()}."]))
    return setup.changed(hedges=setup.hedges.changed(crr=terms), data_notes=notes)


def _faults(setup: Setup, orders: Sequence[PathOrder], any_path: bool) -> Iterator[Fault]:
    for at, order in enumerate(orders):
        if order.holder not in setup.participants:
            remedy = suggest(order.holder, setup.participants)
            yield Fault(at, "holder", f"unknown participant '{order.holder}'. {remedy}")
        for key, place in (("source", order.source), ("sink", order.sink)):
            if place in setup.real_time_places:
                remedy = "Add them, or name another."
                yield Fault(at, key, f"'{place}' has no day-ahead prices. {remedy}")
        if setup.hedges.crr.bidders and re.fullmatch(r"exposure \d+", order.name):
            yield Fault(at, "name", "the bidders' own bids have names like this. Choose another.")
    zones = {zone.name: zone.buses for zone in setup.zones}
    yield from faults(orders, design_of(setup).network_for_rights, zones, any_path)

"""Stated contracts and negotiated forwards (Baldick, section 11.4)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.settlement.journal import Journal
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import ContractSeries
from gridhedge_contracts.messages.settlement import DaySettled
from gridhedge_contracts.results.ledger import MARKET_CHARGES, RESERVE_CHARGES
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading, ReadingKind, StatedContract
from gridhedge_shared.arrays import Floats, block_means, stretched
from gridhedge_shared.payoffs.cents import in_cents
from gridhedge_shared.payoffs.payoff import Paths, SoFar
from gridhedge_shared.payoffs.stated import payments, payoff_of
from gridhedge_shared.revenue.positions import with_sites


def contract_paths(paths: Paths, series: ContractSeries | None) -> Paths:
    """The readings as contracts take them: a plant is `available` even when it is broken."""
    own: dict[ReadingKind, Profiles] = (
        {"available": series.available_mw, "series": series.series} if series else {}
    )
    listed = (
        (Reading(kind, name), x) for kind, profiles in own.items() for name, x in profiles.items()
    )
    readings = {reading: stretched(values, paths.grid.count) for reading, values in listed}
    return replace(paths, readings={**paths.readings, **readings})


def with_earnings(
    paths: Paths, setup: Setup, journal: Journal, previous: DaySettled | None
) -> Paths:
    """With the sites' meters, and what the ledger has paid the units of revenue contracts."""
    readings = dict(with_sites(setup, paths).readings)
    for one in (x for contract in setup.stated_contracts for x in contract.readings.values()):
        if one.kind == "earned" and one not in readings:
            units = setup.units_in(one.name)
            reserves = [f"{product.name}/{unit}" for product in setup.reserves for unit in units]
            hourly = journal.received(MARKET_CHARGES, units)
            hourly += journal.received(RESERVE_CHARGES, reserves)
            readings[one] = stretched(hourly, paths.grid.count)
    so_far = {name: SoFar(*one) for name, one in previous.so_far.items()} if previous else {}
    return replace(paths, readings=readings, so_far=so_far)


def hourly_payments(contract: StatedContract, paths: Paths) -> Floats:
    """Each hour's MWh, the money for them, and the fixed money [3, hour]."""
    return block_means(np.broadcast_arrays(*payments(contract, paths)), 60 // paths.grid.minutes)


def post_hours(
    journal: Journal,
    contract: StatedContract,
    reference: str,
    paid: Floats,
    day_starts: Sequence[int],
) -> None:
    """Post `hourly_payments` in their own hours."""
    hours = np.arange(journal.hours)
    pay = partial(journal.transfer, "cfd", hours, contract.buyer, contract.seller)
    mwh, on_volume, fixed = paid
    pay(on_volume, reference, mwh)
    if fixed.any():
        # Rounding each day's running total keeps an even accrual from drifting by half a cent.
        accrued = (in_cents(day.cumsum()) for day in np.split(fixed, day_starts[1:]))
        pay(np.hstack([np.diff(cents, prepend=0) for cents in accrued]) / 100, reference)


def hourly_certificates(contract: StatedContract, paths: Paths) -> Floats | None:
    """Each hour's certificates in MWh, and the worth that the seller loses [2, hour]."""
    if (handed := payoff_of(contract).certificates(paths)) is None:
        return None
    return block_means([handed.mw, handed.on_volume], 60 // paths.grid.minutes)


def post_certificates(
    journal: Journal, contract: StatedContract, reference: str, hours: ArrayLike, handed: Floats
) -> None:
    """Post `hourly_certificates`. The buyer has them, at their worth."""
    mwh, lost = handed
    parties = contract.seller, contract.buyer
    journal.transfer("certificate_transfer", hours, *parties, -lost, reference, mwh)

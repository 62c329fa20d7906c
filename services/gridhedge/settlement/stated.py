"""Stated contracts and negotiated forwards (Baldick, section 11.4)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.inputs import ContractSeries
from gridhedge_contracts.scenario.stated import Reading, ReadingKind, StatedContract
from gridhedge_shared.arrays import Floats, block_means, stretched
from gridhedge_shared.payoffs.cents import in_cents
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import payments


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

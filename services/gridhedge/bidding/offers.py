"""Offers at cost, of the capacity that each unit expects to have."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import Call
from gridhedge_contracts.results import Offer
from gridhedge_shared.arrays import published, width_of


def offers_at_cost(
    setup: Setup, expected_mw: Profiles, calls: Sequence[Call], out_hours: Mapping[str, int]
) -> dict[str, Offer]:
    """Weather-driven units offer their forecast; others all that works and backs no call."""
    offered_mw = {unit.name: np.full(width_of(expected_mw), unit.max_mw) for unit in setup.units}
    offered_mw |= {unit.name: np.array(expected_mw[unit.name]) for unit in setup.weather_units}
    for name, hours in out_hours.items():
        offered_mw[name][:hours] = 0
    for call in calls:
        offered_mw[call.backing_unit][call.hour] -= call.mw
    return {
        unit.name: Offer(costs=unit.costs, max_mw=tuple(published(offered_mw[unit.name]).tolist()))
        for unit in setup.units
    }

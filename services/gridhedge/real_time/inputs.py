"""What real time knows of an hour."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.inputs import Actuals
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.clearing.unit_states import States


@dataclass(frozen=True)
class HourInputs:
    """An hour to dispatch, and all that is known as it passes."""

    setup: Setup
    submitted: OffersSubmitted
    day_ahead: DayAheadCleared
    forecast_mw: Profiles
    number: int
    actuals: Actuals
    states: States
    stored_mwh: Mapping[str, float]

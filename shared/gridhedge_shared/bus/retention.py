"""How long a run's messages are needed. The timeline's plan must stay within this."""

from datetime import date

from gridhedge_contracts.messages.crr import RightsAwarded
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.forecasting import OutlookIssued
from gridhedge_contracts.messages.hedge_negotiation import ForwardsAgreed
from gridhedge_shared.time.days import DAY, month_end

LOOK_BACK = 2 * DAY
_FOR_THE_PERIOD = OutlookIssued, ForwardsAgreed, RightsAwarded


def last_needed(message: Daily) -> date:
    """The last market day whose commands may refer to a message."""
    if isinstance(message, _FOR_THE_PERIOD):
        return month_end(message.day)
    return message.day + LOOK_BACK

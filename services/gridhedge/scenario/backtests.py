"""What a backtest may hold, and the market that stands for it."""

from gridhedge.scenario.source import MistakeError
from gridhedge_contracts.assets import ThermalUnit
from gridhedge_contracts.grid import Grid
from gridhedge_contracts.ledger import REST_OF_MARKET
from gridhedge_contracts.scenario import Participant, Scenario
from gridhedge_shared.arrays import names

_LINKS_BETWEEN_INTERVALS = (
    "start_cost",
    "min_up_hours",
    "min_down_hours",
    "ramp_mw_per_hour",
    "ramp_down_mw_per_hour",
    "initial",
)


def as_played(scenario: Scenario) -> Scenario:
    """A backtest with its priced points as buses, and the rest of the market as a participant."""
    for key in ("system", "grid", "zones", "reserves", "incidents"):
        if getattr(scenario, key) != Scenario.model_fields[key].default:
            raise MistakeError("recorded prices take the place of this. Remove it.", key)
    if scenario.stages.ac_check:
        raise MistakeError("a backtest has no network. Remove it.", "stages", "ac_check")
    for at, unit in enumerate(scenario.units):
        for key in _LINKS_BETWEEN_INTERVALS if isinstance(unit, ThermalUnit) else ():
            if getattr(unit, key):
                message = "a backtest dispatches each interval on its own. Remove it."
                raise MistakeError(message, "units", at, key)
    for at, load in enumerate(scenario.loads):
        if load.bid_price is not None:
            raise MistakeError(
                "a backtest's loads take any price. Remove it.", "loads", at, "bid_price"
            )
    if REST_OF_MARKET in names(scenario.participants):
        at = names(scenario.participants).index(REST_OF_MARKET)
        raise MistakeError(
            "a backtest keeps this name for itself. Choose another.", "participants", at
        )
    return scenario.model_copy(
        update={
            "grid": Grid(buses=tuple(scenario.prices)),
            "participants": (*scenario.participants, Participant(name=REST_OF_MARKET)),
            "market": scenario.market.model_copy(update={"look_ahead_hours": 0}),
        }
    )

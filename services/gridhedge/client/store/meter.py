"""How far a backtest's output is from its recorded meter."""

from collections.abc import Sequence
from typing import Self

from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.results.departures import RecordedOutput


class Meter(Model):
    """The output of a backtest's weather-driven units together, in MWh, on the days played.

    departure = played − recorded
              = filled + forecast_error − over_capacity − over_connection − curtailed
    """

    recorded_mwh: float
    played_mwh: float
    departure_mwh: float
    curtailed_mwh: float
    over_capacity_mwh: float
    over_connection_mwh: float
    filled_mwh: float
    forecast_error_mwh: float
    """With real time off, the day-ahead offers take the place of the output."""

    @classmethod
    def of(cls, recorded: RecordedOutput, tally: DayTallied, has_real_time: bool) -> Self:
        cut_mwh = recorded.over_capacity_mwh + recorded.over_connection_mwh
        available_mwh = recorded.recorded_mwh + recorded.filled_mwh - cut_mwh
        error_mwh = 0 if has_real_time else tally.offered_mwh - available_mwh
        played_mwh = available_mwh + error_mwh - tally.curtailed_mwh
        amounts = dict(recorded) | {
            "played_mwh": played_mwh,
            "departure_mwh": played_mwh - recorded.recorded_mwh,
            "curtailed_mwh": tally.curtailed_mwh,
            "forecast_error_mwh": error_mwh,
        }
        return cls(**{key: round(mwh, 3) + 0.0 for key, mwh in amounts.items()})

    @classmethod
    def over(cls, runs: Sequence[Self], seeds: int) -> Self:
        """Sum the meters of several runs, as a mean over their seeds."""
        sums = {key: sum(getattr(one, key) for one in runs) for key in cls.model_fields}
        return cls(**{key: round(mwh / seeds, 3) + 0.0 for key, mwh in sums.items()})

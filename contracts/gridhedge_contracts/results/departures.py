"""Where a run is not what its scenario and its files would lead a reader to expect."""

from datetime import date, timedelta

from gridhedge_contracts.base import Model


class LeftOut(Model):
    """Days in a row that a backtest does not play."""

    first_day: date
    last_day: date
    causes: tuple[str, ...]

    @property
    def days(self) -> list[date]:
        count = (self.last_day - self.first_day).days + 1
        return [self.first_day + timedelta(days=number) for number in range(count)]


class RecordedOutput(Model):
    """A backtest's weather-driven units together, on the days that it plays."""

    recorded_mwh: float
    """What their series hold, at each unit's scale."""
    filled_mwh: float
    """What is added where short gaps are filled."""
    over_capacity_mwh: float
    """What is cut at their `max_mw`."""
    over_connection_mwh: float
    """What is cut at their portfolios' connections."""


class StageFailure(Model):
    """A stage that did not reach its result, and without which the run went on."""

    stage: str
    first_day: date
    last_day: date
    cause: str
    outcome: str
    """What was done in its place."""

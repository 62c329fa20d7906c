"""The messages that begin, pace and end a run."""

from datetime import date
from typing import ClassVar, Literal

from pydantic import NonNegativeInt

from gridhedge_contracts.messages.envelope import REVISION, Command, Daily, Event, ServiceName
from gridhedge_contracts.messages.inputs import DayInputs, Ref, StoredDays
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.rules import Lags, Stages


class OpenGates(Command):
    """Issue every command that was waiting only for `after`. The bus sends one for each event."""

    service = "timeline"
    kind: Literal["open_gates"] = "open_gates"
    request: Ref
    after: Ref

    @property
    def period(self) -> str:
        return self.after.partition("/")[2]


class RunRequested(Event):
    """A run's inputs are stored, and it can begin."""

    kind: Literal["run_requested"] = "run_requested"
    revision: int = REVISION
    """The revision of the run's messages, by which a stored log is known before it is parsed."""
    setup: Ref
    market_setup: Ref
    """The same without its hedges."""
    stages: Stages
    forecasting: ForecastRules
    lags: Lags = Lags()
    days: tuple[DayInputs, ...]
    """A grid's days one by one, and a backtest's by the month."""
    lead_in_days: NonNegativeInt = 0
    """So many of the first days only set the units' state. They are not hedged or settled."""
    resumed_after: date | None = None
    """The last day that an earlier attempt finished."""
    past_days: tuple[StoredDays, ...]
    """The `PastDay`s that can serve as history, before and during the run."""
    recorded_prices: tuple[StoredDays, ...] = ()
    """In a backtest, the `DayPrices` of those days."""
    past_day_ahead: tuple[StoredDays, ...] = ()
    """The `PriceSpan`s from which a backtest's price forecasts learn, as are the next."""
    past_real_time: tuple[StoredDays, ...] = ()
    draws_scenarios: bool = True
    """Whether any stage reads more of a forecast than its quantiles."""
    equilibrium: bool = False
    """Whether the forward market's equilibrium is to be found."""
    outside_offers: bool = False
    values_water: bool = False
    offers_use_contracts: bool = False
    """Then real time must know the contracts too."""


class DayStored(Event, Daily):
    """The run's client has these days safe on disk."""

    kind: Literal["day_stored"] = "day_stored"


class StageFailed(Event):
    """A stage could not finish, which ends the run."""

    opens_gates: ClassVar[bool] = False
    kind: Literal["stage_failed"] = "stage_failed"
    service: ServiceName
    stage_period: str
    cause: str

    def describe(self) -> str:
        return f"{self.service} failed for {self.stage_period}: {self.cause}"

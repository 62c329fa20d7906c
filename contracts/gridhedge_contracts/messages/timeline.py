"""The messages that begin, pace and end a run."""

from collections.abc import Mapping
from datetime import date
from typing import ClassVar, Literal

from pydantic import NonNegativeInt, PositiveInt

from gridhedge_contracts.messages.envelope import (
    REVISION,
    Command,
    Daily,
    Event,
    ServiceName,
)
from gridhedge_contracts.messages.inputs import DayInputs, Ref
from gridhedge_contracts.messages.price_history import PriceHistoryIndex
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.rules import Lags, Stages


class OpenGates(Command):
    """Issue every command that was waiting only for `after`. The bus sends one for each commit."""

    service = "timeline"
    kind: Literal["open_gates"] = "open_gates"
    request: Ref
    after: Ref
    also_after: tuple[Ref, ...] = ()
    """The other events that were recorded in the same step."""

    @property
    def period(self) -> str:
        return self.after.partition("/")[2]


class RunRequested(Event):
    """A run's inputs are stored, and it can begin. Only the timeline reads this."""

    kind: Literal["run_requested"] = "run_requested"
    revision: int = REVISION
    """The revision of the run's messages, by which a stored log is known before it is parsed."""
    setup: Ref
    market_setup: Ref
    """The same without its hedges."""
    stages: Stages
    forecasting: ForecastRules
    price_forecasts: bool = True
    """Whether any stage needs them."""
    equilibrium: bool = False
    """Whether the forward market's is to be found."""
    outside_offers: bool = False
    resumed_after: date | None = None
    """The last day that an earlier attempt finished."""
    days: tuple[DayInputs, ...]
    past_days: Mapping[date, Ref]
    """A `PastDay` for each day that can serve as history, before and during the run."""
    recorded_prices: Mapping[date, Ref] = {}
    """In a backtest, the `DayPrices` of those days."""
    offers_use_outlook: bool = False
    """Offers want a price forecast on the days for which one can be made."""
    offers_use_contracts: bool = False
    """So real time must know the contracts too."""
    payments_wait: bool = False
    """Some contract's payments depend on other days than their own."""
    lags: Lags = Lags()
    price_history: PriceHistoryIndex | None = None
    schedules_stores: bool = False
    """A backtest's stores plan on the price forecast."""
    days_together: PositiveInt = 1
    """How many days one command may cover."""
    lead_in_days: NonNegativeInt = 0
    """So many of the first days only set the units' state. They are not hedged or settled."""
    quantiles_only: bool = False
    """The run is one of a comparison of backtests in which no stage reads a day's scenarios."""


class DayStored(Event, Daily):
    """The run's client has the day safe on disk."""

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

"""The envelope that every command and event shares."""

from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import Field, NonNegativeInt, computed_field

from gridhedge_contracts.base import DaySpan, Model
from gridhedge_contracts.messages.inputs import REFERENCE, Ref

ServiceName = Literal[
    "timeline",
    "forecasting",
    "option_pricing",
    "hedge_negotiation",
    "bidding",
    "day_ahead",
    "real_time",
    "crr",
    "settlement",
    "reporting",
    "valuation",
]

REVISION = 8
"""It rises with each change to the messages. A client refuses services of any other."""

LOOK_BACK = timedelta(days=2)

RunId = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]


class Message(Model):
    """Plain JSON whose id follows from its run, kind and period."""

    schema_version: Literal[1] = 1
    kind: str
    run: RunId

    @property
    def period(self) -> str:
        return "run"

    @property
    def period_in_words(self) -> str:
        return self.period

    @computed_field  # type: ignore[prop-decorator]
    @property
    def id(self) -> str:
        return f"{self.run}/{self.kind}/{self.period}"

    @classmethod
    def id_for(cls, run: str, day: date | None = None, hour: int | None = None) -> str:
        """The id that this kind of message has, or will have, for a period."""
        return f"{run}/{_kind_of(cls)}/{period_name(day, hour)}"

    def __hash__(self) -> int:
        return hash(self.id)


class Daily(DaySpan, Message):
    """A message about a market day, a contract period, or a backtest's days of one month."""

    @property
    def period(self) -> str:
        return period_name(self.day, None)

    @property
    def period_in_words(self) -> str:
        return self.period if self.day == self.last_day else f"{self.day} to {self.last_day}"

    @property
    def about(self) -> dict[str, Any]:
        """The fields with which an answer names the same run and days."""
        return {"run": self.run, "day": self.day, "last_day": self.last_day}

    @property
    def needed_until(self) -> date:
        """The last market day whose commands may refer to it. The server then forgets it."""
        return self.last_day + LOOK_BACK


class Hourly(Daily):
    """A message about one hour of a market day."""

    hour: NonNegativeInt
    """Hours since the day began: 0 to 22, 23 or 24."""

    @property
    def period(self) -> str:
        return period_name(self.day, self.hour)


class Command(Message):
    """An order to one service. Its handler can read what it refers to, and nothing else."""

    service: ClassVar[ServiceName]
    hedge_blind: ClassVar[bool] = False
    """It gets the setup without hedges, so the runs of a comparison can share its result."""

    @property
    def references(self) -> list[Ref]:
        """Every input and event that the command names."""
        references: list[Ref] = []
        for value in map(vars(self).__getitem__, _reference_fields(type(self))):
            if value:
                references += [value] if isinstance(value, str) else value
        return references


class DayCommand(Command, Daily):
    """A command about some market days of a run."""

    setup: Ref


class Event(Message):
    """A fact about a run. It is recorded once and never changes."""

    opens_gates: ClassVar[bool] = True
    """Whether the timeline is told of it."""


@cache
def _kind_of(model: type[Message]) -> str:
    return str(model.model_fields["kind"].default)


@cache
def _reference_fields(command: type[Command]) -> list[str]:
    def is_marked(annotation: object) -> bool:
        return annotation is REFERENCE or any(map(is_marked, get_args(annotation)))

    fields = command.model_fields.items()
    return [x for x, one in fields if any(map(is_marked, [one.annotation, *one.metadata]))]


@lru_cache(maxsize=4096)
def period_name(day: date | None, hour: int | None) -> str:
    """A day, an hour of one, or with neither the whole run."""
    if day is None:
        return "run"
    return day.isoformat() if hour is None else f"{day.isoformat()}h{hour:02d}"

"""The envelope that every command and event shares."""

from datetime import date
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import Field, NonNegativeInt, computed_field

from gridhedge_contracts.base import RECEIVED, Model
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

REVISION = 4
"""It rises with each change to the messages. A service drops the fields that it does not know, so
a client refuses services of an earlier revision than its own. The first release's was 1."""

RunId = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]


class Message(Model):
    """Plain JSON whose id follows from its run, kind and period."""

    reads_back_as_built: ClassVar[bool] = False
    """Its JSON always gives an equal message, so the process that made it need not parse that."""

    schema_version: Literal[1] = 1
    kind: str
    run: RunId

    @property
    def period(self) -> str:
        return "run"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def id(self) -> str:
        return f"{self.run}/{self.kind}/{self.period}"

    @classmethod
    def id_for(cls, run: str, day: date | None = None, hour: int | None = None) -> str:
        """The id that this kind of message has, or will have, for a period."""
        return f"{run}/{_kind_of(cls)}/{_period(day, hour)}"

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        return super().model_validate(obj, **_as_received(options))

    @classmethod
    def model_validate_json(cls, json_data: str | bytes | bytearray, **options: Any) -> Self:
        return super().model_validate_json(json_data, **_as_received(options))

    def __hash__(self) -> int:
        return hash(self.id)


class Daily(Message):
    """A message about one market day, or the contract period that begins on it."""

    day: date

    @property
    def period(self) -> str:
        return _period(self.day, None)


class Hourly(Daily):
    """A message about one hour of a market day."""

    hour: NonNegativeInt
    """Hours since the day began: 0 to 22, 23 or 24."""

    @property
    def period(self) -> str:
        return _period(self.day, self.hour)


class Command(Message):
    """An order to one service. Its handler can read what it refers to, and nothing else."""

    reads_back_as_built = True
    service: ClassVar[ServiceName]
    hedge_blind: ClassVar[bool] = False
    """It gets the setup without hedges, so the runs of a comparison can share its result."""

    @property
    def is_worth_sharing(self) -> bool:
        return self.hedge_blind

    @property
    def references(self) -> list[Ref]:
        """Every input and event that the command names."""
        references: list[Ref] = []
        for value in map(vars(self).__getitem__, _reference_fields(type(self))):
            if value:
                references += [value] if isinstance(value, str) else value
        return references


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

    return [
        name
        for name, field in command.model_fields.items()
        if any(map(is_marked, [field.annotation, *field.metadata]))
    ]


def _as_received(options: dict[str, Any]) -> dict[str, Any]:
    return options | {"context": RECEIVED}


@lru_cache(maxsize=4096)
def _period(day: date | None, hour: int | None) -> str:
    if day is None:
        return "run"
    return day.isoformat() if hour is None else f"{day.isoformat()}h{hour:02d}"


class DayCommand(Command, Daily):
    """A command about a market day of a run."""

    setup: Ref
    later_days: tuple[Self, ...] = ()
    """The same command for some days that follow. Each reads only what it names itself."""

    def day_by_day(self) -> list[Self]:
        if not self.later_days:
            return [self]
        later = (day for command in self.later_days for day in command.day_by_day())
        return [self.model_copy(update={"later_days": ()}), *later]


class PeriodCommand(DayCommand):
    """A command about the contract period from `day` to `last_day`."""

    last_day: date

"""What a service is, with no word of how its messages travel."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.envelope import Command, Message, ServiceName
from gridhedge_contracts.messages.inputs import Ref

M = TypeVar("M", bound=Model)


class Facts(Protocol):
    """The inputs and events that one command refers to."""

    def get(self, ref: Ref, model: type[M]) -> M: ...

    def each(self, refs: Iterable[Ref], model: type[M]) -> list[M]: ...

    def optional(self, ref: Ref | None, model: type[M]) -> M | None: ...

    def recorded(self, refs: Sequence[Ref]) -> set[Ref]: ...


Handler = Callable[[Any, Facts], Sequence[Message]]
"""A pure function from a command and its facts to the messages that follow from it."""


@dataclass(frozen=True)
class Service:
    name: ServiceName
    handlers: Mapping[type[Command], Handler]

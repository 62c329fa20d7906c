"""Every kind of message, and the reading of one from JSON."""

import re
from types import ModuleType

from gridhedge_contracts import commands, events, simulation
from gridhedge_contracts.base import Model
from gridhedge_contracts.messages import Command, Event, Message


def _kinds_of(base: type[Message], *modules: ModuleType) -> dict[str, type[Message]]:
    return {
        member.model_fields["kind"].default: member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, base)
        and not member.model_fields["kind"].is_required()
    }


COMMANDS = _kinds_of(Command, commands, simulation)
EVENTS = _kinds_of(Event, events, simulation)
_OWN_OPENING = re.compile(rb'\{"schema_version":1,"kind":"(\w+)"')
"""A message that begins as ours do need not be parsed twice."""


class _Kind(Model):
    kind: str


def parse_message(body: bytes) -> Message:
    """Read a message of any kind. Raises ValueError if it is not one."""
    opening = _OWN_OPENING.match(body)
    kind = opening[1].decode() if opening else _Kind.model_validate_json(body).kind
    model = COMMANDS.get(kind) or EVENTS.get(kind)
    if model is None:
        raise ValueError(f"unknown kind of message '{kind}'")
    return model.model_validate_json(body)

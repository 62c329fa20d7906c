"""Every kind of message, and the reading of one from JSON."""

import re
from importlib import import_module
from typing import get_args

from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.envelope import Command, Event, Message, ServiceName


def _kinds_of(base: type[Message]) -> dict[str, type[Message]]:
    return {
        member.model_fields["kind"].default: member
        for service in get_args(ServiceName)
        for member in vars(import_module(f"{__package__}.{service}")).values()
        if isinstance(member, type)
        and issubclass(member, base)
        and not member.model_fields["kind"].is_required()
    }


COMMANDS, EVENTS = _kinds_of(Command), _kinds_of(Event)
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

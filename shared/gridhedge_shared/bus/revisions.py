"""Telling from a replica's name whether it reads the same messages as this client."""

import re
import secrets
from contextlib import suppress
from typing import Any, get_args

from redis import Redis, RedisError

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.envelope import REVISION, ServiceName
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.errors import RunError

_OWN_NAME = re.compile(rb"[a-z_]+-[0-9a-f]{12}(?:-r(\d+))?")
"""A name of another form belongs to someone else's program, which answers for itself."""


def replica_name(service: ServiceName) -> str:
    return f"{service}-{secrets.token_hex(6)}-r{REVISION}"


def check_revisions(client: Redis) -> None:
    """Raises RunError if the replica of a service that was last heard has another revision."""
    services = get_args(ServiceName)
    names: Any = client.mget(list(map(streams.presence, services)))
    for service, name in zip(services, names, strict=True):
        if (own := _OWN_NAME.fullmatch(name or b"")) and own[1] != b"%d" % REVISION:
            raise RunError(
                f"A replica of {service} is of another release of gridhedge, and would misread "
                "this run. Upgrade the older of the two, and restart the services."
            )


def check_deployment(url: str) -> None:
    """Call it before anything is removed to make room for a job that could not run there."""
    with connect(url) as client, suppress(RedisError):
        check_revisions(client)

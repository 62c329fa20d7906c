"""Telling from a replica's name whether it knows all that this client will send."""

import math
import re
import secrets
import time
from contextlib import suppress
from typing import Any, cast, get_args

from redis import Redis, RedisError

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.envelope import REVISION, ServiceName
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.errors import RunError

_OWN_NAME = re.compile(rb"[a-z_]+-[0-9a-f]{12}(?:-r(\d+))?")


def replica_name(service: ServiceName) -> str:
    return f"{service}-{secrets.token_hex(6)}-r{REVISION}"


def is_older(name: bytes) -> bool:
    """A name of another form belongs to someone else's program, which answers for itself."""
    own = _OWN_NAME.fullmatch(name)
    return own is not None and int(own[1] or 1) < REVISION


def sign(client: Redis, service: ServiceName, name: str, lifetime_ms: int) -> None:
    """Show that a replica is alive. An older one's name is left in place, for clients to see."""
    signer: Any = client.get(streams.presence(service))
    if not (signer and is_older(signer)):
        client.set(streams.presence(service), name, px=lifetime_ms)


def check_revisions(client: Redis) -> None:
    """The name of one that has just been replaced soon expires. That of a live one is renewed."""
    services: tuple[ServiceName, ...] = get_args(ServiceName)
    signers: Any = client.mget(list(map(streams.presence, services)))
    for service, signer in zip(services, signers, strict=True):
        key, left_ms = streams.presence(service), math.inf
        while signer and is_older(signer):
            before_ms, left_ms = left_ms, client.pttl(key)
            signer = cast(Any, client.get(key))
            if left_ms >= before_ms and signer and is_older(signer):
                raise RunError(
                    f"A replica of {service} is of an older gridhedge, and would pass over parts "
                    "of this run. Upgrade the services and restart them."
                )
            time.sleep(0.05)


def check_deployment(url: str) -> None:
    """Before anything is removed to make room for a job that could not run there."""
    with connect(url) as client, suppress(RedisError):
        check_revisions(client)

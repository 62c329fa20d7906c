"""Looking at a deployment from outside, checking its release, and cancelling its runs."""

import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime
from typing import Any, TypeVar, get_args

from redis import Redis, RedisError, ResponseError
from redis.exceptions import OutOfMemoryError

from gridhedge_contracts.base import Model, suggest
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.envelope import REVISION, ServiceName
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.errors import InputError, RunError

T = TypeVar("T")

_NOTICE_SECONDS = 24 * 3600
_OWN_NAME = re.compile(rb"[a-z_]+-[0-9a-f]{12}(?:-r(\d+))?")
"""A name of another form belongs to someone else's program, which answers for itself."""


class RunCard(Model):
    """What a run's client says of it."""

    run: str
    scenario: str
    start: date
    days: int
    days_stored: int
    heard: datetime
    """A run whose client has been silent for long is paused, until it is resumed or cancelled."""
    batches: int = 0
    """Only a valuation has batches. Its `days` are those of its horizon."""
    batches_stored: int = 0

    def in_words(self) -> str:
        done = f"{self.days_stored} of {self.days} days"
        if self.batches:
            done = f"{self.batches_stored} of {self.batches} batches of paths"
        heard = f"last heard {self.heard:%Y-%m-%d %H:%M:%S} UTC"
        return f"{self.run}  {done} from {self.start}  {heard}  {self.scenario}"


class ServiceState(Model):
    alive: bool
    lag: int
    """Commands that no replica has taken."""
    pending: int


class DeadLetter(Model):
    time: datetime
    service: str
    cause: str
    body: str

    def in_words(self) -> str:
        heading = f"{self.time:%Y-%m-%d %H:%M:%S} {self.service}"
        return f"{heading}: {self.cause[:300]!r}\n  {self.body[:300]!r}"


class DeploymentState(Model):
    services: dict[ServiceName, ServiceState]
    runs: list[RunCard]
    dead_letters: int


def ask(url: str, question: Callable[[Redis], T]) -> T:
    """Put one question to a server, whether or not it is fit to hold runs."""
    with connect(url, for_runs=False) as client:
        try:
            return question(client)
        except RedisError as error:
            raise RunError(f"Redis has stopped answering: {error}") from None


def deployment_state(url: str) -> DeploymentState:
    def state(client: Redis) -> DeploymentState:
        services, letters = service_states(client), client.xlen(streams.DEAD_LETTERS)
        return DeploymentState(services=services, runs=open_runs(client), dead_letters=letters)

    return ask(url, state)


def service_states(client: Redis) -> dict[ServiceName, ServiceState]:
    services: tuple[ServiceName, ...] = get_args(ServiceName)
    with client.pipeline(transaction=False) as asking:
        for service in services:
            asking.exists(streams.presence(service))
            asking.xlen(streams.inbox(service))
            asking.xpending(streams.inbox(service), service)
        replies = iter(asking.execute(raise_on_error=False))
    states = {}
    for service, alive, length, taken in zip(services, replies, replies, replies, strict=True):
        # Until a service first starts, it has no consumer group.
        pending = 0 if isinstance(taken, ResponseError) else taken["pending"]
        waiting = 0 if isinstance(length, ResponseError) else max(length - pending, 0)
        states[service] = ServiceState(alive=alive == 1, lag=waiting, pending=pending)
    return states


def open_runs(client: Redis) -> list[RunCard]:
    cards: Any = client.hvals(streams.RUNS)
    return sorted(map(RunCard.model_validate_json, cards), key=lambda card: card.run)


def dead_letters(client: Redis) -> list[DeadLetter]:
    entries: Any = client.xrange(streams.DEAD_LETTERS)
    return [
        DeadLetter(
            time=int(entry.partition(b"-")[0]),
            service=fields[b"service"],
            cause=fields[b"cause"].decode(errors="replace"),
            body=fields[streams.BODY_FIELD].decode(errors="replace"),
        )
        for entry, fields in entries
    ]


def logged(client: Redis, run: str) -> Iterator[bytes]:
    """The messages that the server still holds of a run."""
    _require_open(client, run)
    position = b"0"
    while reply := client.xread({streams.log(run): position}, count=100):
        entries: Any = reply
        for position, fields in entries[0][1]:  # noqa: B007
            yield fields[streams.BODY_FIELD]


def cancel(client: Redis, run: str) -> None:
    _require_open(client, run)
    # A full server takes the notice only once it has room, if then.
    for step in (_give_notice, remove, _give_notice):
        with suppress(OutOfMemoryError):
            step(client, run)


def _give_notice(client: Redis, run: str) -> None:
    client.set(streams.cancelled(run), 1, ex=_NOTICE_SECONDS)


def remove(client: Redis, run: str) -> None:
    """The services then drop whatever work of the run's they meet."""
    # A full server refuses MULTI, but not these.
    kinds = (streams.inputs, streams.index, streams.log, streams.offers)
    client.unlink(*(key(run) for key in kinds))
    client.hdel(streams.RUNS, run)


def _require_open(client: Redis, run: str) -> None:
    if not client.exists(streams.inputs(run)) and not client.hexists(streams.RUNS, run):
        known = [card.run for card in open_runs(client)]
        remedy = suggest(run, known) if known else "No run is open there."
        raise InputError(f"The server holds no run '{run}'. {remedy}")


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

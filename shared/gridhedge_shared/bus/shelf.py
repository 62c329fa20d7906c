"""Results that the runs of one comparison share, so that equal stages are worked out once."""

import zlib
from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any

from redis import Redis

from gridhedge_contracts import streams
from gridhedge_contracts.catalogue import parse_message
from gridhedge_contracts.messages import Command, Message
from gridhedge_shared.bus.facts import EntryFacts

_KEPT_SECONDS = 24 * 3600
"""In case the comparison is killed before it can remove its shelf."""
_REUSED = "reused"


class Shelf:
    """Handlers are pure, so a command's result follows from the content of what it names."""

    def __init__(self, client: Redis, name: str) -> None:
        self._client, self._key = client, streams.shelf(name)

    def results(
        self, command: Command, store: EntryFacts, work: Callable[[], Sequence[Message]]
    ) -> Sequence[Message]:
        described = [command.model_dump_json().replace(command.run, "")]
        described += [store.digest(command.run, ref) for ref in command.references]
        field = sha256("".join(described).encode()).digest()
        kept: Any = self._client.hget(self._key, field)
        if kept is not None:
            self._client.hincrby(self._key, _REUSED)
            earlier = map(parse_message, zlib.decompress(kept).splitlines())
            return [message.model_copy(update={"run": command.run}) for message in earlier]
        results = work()
        body = "\n".join(message.model_dump_json() for message in results).encode()
        with self._client.pipeline() as step:
            step.hset(self._key, field, zlib.compress(body, 1))
            step.expire(self._key, _KEPT_SECONDS)
            step.execute()
        return results

    def remove(self) -> int:
        """Returns how many stages were taken from it."""
        reused: Any = self._client.hget(self._key, _REUSED)
        self._client.unlink(self._key)
        return int(reused or 0)

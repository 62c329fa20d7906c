"""Results that the runs of one comparison share, so that equal stages are worked out once."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import Any

from isal import isal_zlib
from redis import Redis, RedisError

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.catalogue import parse_message
from gridhedge_contracts.messages.envelope import Command, Message
from gridhedge_shared.bus import inspection
from gridhedge_shared.bus.facts import FactStore

_KEPT_SECONDS = 24 * 3600
"""A shelf expires, in case its comparison is killed before it can remove it."""
_REUSED = "reused"

# A service may finish after its comparison has been cleared away, and must then leave no key.
# KEYS: the run's inputs, the shelf. ARGV: field, results, seconds to keep them.
_PUT = """#!lua
if redis.call('EXISTS', KEYS[1], KEYS[2]) > 0 then
  redis.call('HSET', KEYS[2], ARGV[1], ARGV[2])
  redis.call('EXPIRE', KEYS[2], ARGV[3])
end
"""
# KEYS: the shelf. ARGV: field, the field that counts.
_TAKE = """#!lua
local kept = redis.call('HGET', KEYS[1], ARGV[1])
if kept then redis.call('HINCRBY', KEYS[1], ARGV[2], 1) end
return kept
"""


class Shelf:
    """Handlers are pure, so a command's result follows from the content of what it names."""

    def __init__(self, client: Redis) -> None:
        self._client = client
        self._put, self._take = client.register_script(_PUT), client.register_script(_TAKE)

    def results(
        self, name: str, command: Command, store: FactStore, work: Callable[[], Sequence[Message]]
    ) -> Sequence[Message]:
        described = [command.model_dump_json().replace(command.run, "")]
        described += [store.digest(command.run, ref) for ref in command.references]
        key, field = streams.shelf(name), sha256("".join(described).encode()).digest()
        if (kept := self._take([key], [field, _REUSED])) is not None:
            earlier = map(parse_message, isal_zlib.decompress(kept).splitlines())
            return [message.changed(run=command.run) for message in earlier]
        results = work()
        body = "\n".join(message.model_dump_json() for message in results).encode()
        packed = isal_zlib.compress(body, 1)
        self._put([streams.inputs(command.run), key], [field, packed, _KEPT_SECONDS])
        return results

    def reused(self, name: str) -> int:
        """How many stages were taken from it, as far as the server can tell."""
        with suppress(RedisError):
            count: Any = self._client.hget(streams.shelf(name), _REUSED)
            return int(count or 0)
        return 0


def clear_away(client: Redis, runs: Iterable[str], shelf: str | None) -> None:
    """If this fails, the failure that matters has been raised already."""
    with suppress(RedisError):
        for run in runs:
            inspection.remove(client, run)
        if shelf:
            client.unlink(streams.shelf(shelf))

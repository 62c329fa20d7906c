"""The queue of jobs, which runners share, and the streams of their answers."""

import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from redis import Redis, RedisError, ResponseError

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.jobs import JobStatus
from gridhedge_shared.bus.commit import DEAD_LETTERS_KEPT
from gridhedge_shared.bus.settings import BusSettings
from gridhedge_shared.errors import RunError

RUNNER = "runner"
_WAIT_MS, _FORGOTTEN_MS, _MOST_KEPT_BYTES = 250, 3_600_000, 1000

# Each script has KEYS: the open jobs, the queue, the job's answers. Its ARGV begin with the id, the
# field and an answer. An open job's value is its entry in the queue, and when it last moved.
_ENQUEUE = """#!lua
local most = tonumber(ARGV[4])
local entry = string.match(redis.call('HGET', KEYS[1], ARGV[1]) or '', '^%S+')
if entry and #redis.call('XRANGE', KEYS[2], entry, entry) > 0 then return 1 end
if not entry and most and redis.call('HLEN', KEYS[1]) >= most then return 0 end
if not entry and not most and redis.call('TTL', KEYS[3]) > 0 then
  -- It has ended since the caller looked, unless that answer is an earlier message's refusal.
  local last = redis.call('XREVRANGE', KEYS[3], '+', '-', 'COUNT', 1)[1]
  if last and cjson.decode(last[2][2]).digest then return 1 end
end
redis.call('HSET', KEYS[1], ARGV[1], redis.call('XADD', KEYS[2], '*', ARGV[2], ARGV[1]) .. ' 0')
redis.call('DEL', KEYS[3])
redis.call('XADD', KEYS[3], '*', ARGV[2], ARGV[3])
return 1
"""
_TELL = """#!lua
local entry = string.match(redis.call('HGET', KEYS[1], ARGV[1]) or '', '^%S+')
if entry then
  redis.call('HSET', KEYS[1], ARGV[1], entry .. ' ' .. ARGV[4])
  redis.call('XADD', KEYS[3], '*', ARGV[2], ARGV[3])
end
"""
_END = """#!lua
local entry = string.match(redis.call('HGET', KEYS[1], ARGV[1]) or '', '^%S+')
if entry then
  redis.pcall('XACK', KEYS[2], ARGV[5], entry)
  redis.call('XDEL', KEYS[2], entry)
  redis.call('HDEL', KEYS[1], ARGV[1])
end
if entry or redis.call('TTL', KEYS[3]) < 0 then
  redis.call('XADD', KEYS[3], '*', ARGV[2], ARGV[3])
  redis.call('EXPIRE', KEYS[3], ARGV[4])
end
"""
_REMARK = """#!lua
redis.call('XADD', KEYS[3], '*', ARGV[2], ARGV[3])
if redis.call('HEXISTS', KEYS[1], ARGV[1]) == 0 then redis.call('EXPIRE', KEYS[3], ARGV[4]) end
"""


class ServerError(RunError):
    """The server did not answer, or refused."""


class Taken(NamedTuple):
    stream: str
    entry: bytes
    body: bytes
    deliveries: int


class OpenJob(NamedTuple):
    age_seconds: float
    silent_seconds: float | None
    """Since it last moved. None while it is queued."""


class JobQueue:
    """Every method raises ServerError if the server fails, and may then be called again."""

    def __init__(self, client: Redis, settings: BusSettings) -> None:
        self._client, self._settings = client, settings
        self._name = f"{RUNNER}-{secrets.token_hex(6)}"

    def send(self, body: bytes) -> None:
        with _explained():
            self._client.xadd(streams.JOBS, {streams.BODY_FIELD: body})

    def follow(self, job_id: str) -> Iterator[JobStatus]:
        """A job's answers from the first, for ever."""
        position = b"0"
        while True:
            with _explained():
                reply: Any = self._client.xread({streams.job(job_id): position}, block=_WAIT_MS)
            for position, fields in reply[0][1] if reply else ():  # noqa: B007
                yield JobStatus.model_validate_json(fields[streams.BODY_FIELD])

    def latest(self, job_id: str) -> JobStatus | None:
        with _explained():
            entries: Any = self._client.xrevrange(streams.job(job_id), count=1)
        return JobStatus.model_validate_json(entries[0][1][streams.BODY_FIELD]) if entries else None

    def enqueue(self, queued: JobStatus) -> bool:
        """Add a new job. False if the queue is full."""
        return bool(self._run(_ENQUEUE, queued, self._settings.most_jobs))

    def requeue(self, queued: JobStatus) -> None:
        """Add a job that was taken before, if the server has lost it."""
        self._run(_ENQUEUE, queued, "")

    def tell(self, running: JobStatus) -> None:
        self._run(_TELL, running, time.time())

    def end(self, final: JobStatus) -> None:
        """Take a job from the queue, and give its last answer unless that is there already."""
        self._run(_END, final, self._settings.answer_seconds, RUNNER)

    def remark(self, status: JobStatus) -> None:
        """Add an answer that changes no job."""
        self._run(_REMARK, status, self._settings.answer_seconds)

    def open_jobs(self) -> dict[str, OpenJob]:
        with _explained():
            stored: Any = self._client.hgetall(streams.OPEN_JOBS)
        found, now = {}, time.time()
        for job_id, value in stored.items():
            entry, moved = value.split()
            age = now - int(entry.partition(b"-")[0]) / 1000
            found[job_id.decode()] = OpenJob(age, now - float(moved) if float(moved) else None)
        return found

    def has_runner(self) -> bool:
        with _explained():
            return bool(self._client.exists(streams.RUNNER_PRESENCE))

    def take(self, stream: str) -> Taken | None:
        """An entry whose runner has gone silent, or else a new one, or None after a short wait."""
        client, idle_ms = self._client, round(1000 * self._settings.claim_seconds)
        with _explained():
            try:
                entries: Any = client.xautoclaim(stream, RUNNER, self._name, idle_ms, count=1)
                if not (entries := entries[1]):
                    new: Any = client.xreadgroup(RUNNER, self._name, {stream: ">"}, 1, _WAIT_MS)
                    entries = new[0][1] if new else []
            except ResponseError as error:
                if "NOGROUP" not in str(error):
                    raise
                with suppress(ResponseError):
                    client.xgroup_create(stream, RUNNER, id="0", mkstream=True)
                return None
            for entry, fields in entries:
                pending: Any = client.xpending_range(stream, RUNNER, entry, entry, 1)
                deliveries = pending[0]["times_delivered"] if pending else 1
                return Taken(stream, entry, fields.get(streams.BODY_FIELD, b""), deliveries)
        return None

    def forget(self, taken: Taken, cause: str | None = None) -> None:
        """Remove an entry. With a cause, its start is kept as a dead letter."""
        with _explained(), self._client.pipeline() as together:
            together.xack(taken.stream, RUNNER, taken.entry)
            together.xdel(taken.stream, taken.entry)
            letter: Any = {streams.BODY_FIELD: taken.body[:_MOST_KEPT_BYTES], "service": RUNNER}
            if cause:
                letter["cause"] = cause
                together.xadd(streams.DEAD_LETTERS, letter, "*", DEAD_LETTERS_KEPT, False)
            together.execute()

    def beat(self, in_hand: Sequence[Taken]) -> None:
        """Show that this runner is alive, and keep its claim on its entries."""
        client, lifetime_ms = self._client, round(1000 * self._settings.claim_seconds)
        with _explained():
            client.set(streams.RUNNER_PRESENCE, self._name, px=lifetime_ms)
            # A group that is gone is made again by the next read.
            with suppress(ResponseError):
                for one in in_hand:
                    client.xclaim(one.stream, RUNNER, self._name, 0, [one.entry], justid=True)
                for stream in (streams.JOBS, streams.JOB_QUEUE):
                    others: Any = client.xinfo_consumers(stream, RUNNER)
                    for gone in (
                        x for x in others if not x["pending"] and x["idle"] > _FORGOTTEN_MS
                    ):
                        client.xgroup_delconsumer(stream, RUNNER, gone["name"])

    def _run(self, script: str, status: JobStatus, *more: Any) -> Any:
        keys = [streams.OPEN_JOBS, streams.JOB_QUEUE, streams.job(status.id)]
        arguments: list[Any] = [status.id, streams.BODY_FIELD, status.as_json(), *more]
        with _explained():
            return self._client.register_script(script)(keys, arguments)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        raise ServerError(f"Redis is away, or refuses: {error}") from None

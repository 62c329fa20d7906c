"""Noticing what a faulty server has lost."""

from typing import Any, get_args

from redis import Redis, ResponseError

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.envelope import ServiceName

# A command leaves its inbox in the same step that logs its answers and passes them on. So if, at
# one moment, no inbox holds anything of a run and its log has no news, none can ever come.
# KEYS: the log, then the inboxes. ARGV: the last entry read, and text that marks the run's own.
_IS_STALLED = """#!lua flags=no-writes
if #redis.call('XRANGE', KEYS[1], '(' .. ARGV[1], '+', 'COUNT', 1) > 0 then return 0 end
for key = 2, #KEYS do
  for _, entry in ipairs(redis.call('XRANGE', KEYS[key], '-', '+')) do
    if string.find(entry[2][2], ARGV[2], 1, true) then return 0 end
  end
end
return 1
"""
# KEYS: the log. ARGV: an entry.
_HOLDS = """#!lua flags=no-writes
return #redis.call('XRANGE', KEYS[1], ARGV[1], ARGV[1])
"""


class LossWatch:
    def __init__(self, client: Redis, run: str) -> None:
        self._client, self._run = client, run
        self._is_stalled, self._holds = map(client.register_script, (_IS_STALLED, _HOLDS))
        self._server: str | None = None

    def is_stalled(self, position: bytes) -> bool:
        keys = [streams.log(self._run), *map(streams.inbox, get_args(ServiceName))]
        return bool(self._is_stalled(keys, [position, f'"{self._run}"']))

    def log_holds(self, entry: bytes) -> bool:
        return bool(self._holds([streams.log(self._run)], [entry]))

    def is_another_server(self) -> bool:
        """Whether the server has changed since the last call, as by a restart or a failover."""
        try:
            about: Any = self._client.info("server")
        except ResponseError:
            return False
        before, self._server = self._server, about.get("run_id")
        return before not in (None, self._server)

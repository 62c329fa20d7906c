"""The side of the bus that has a service work through many commands, in any order."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from functools import partial

from redis import Redis

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.catalogue import parse_message
from gridhedge_contracts.messages.envelope import Command, Event, Message
from gridhedge_contracts.messages.timeline import StageFailed
from gridhedge_shared.bus.client import LogEntry, RunClient
from gridhedge_shared.bus.inspection import RunCard
from gridhedge_shared.bus.settings import BusSettings
from gridhedge_shared.errors import RunError

_MOST_OPEN = 32
"""Enough to keep many replicas busy, and few enough that their answers fit on the server."""


class BatchClient(RunClient):
    """A run with no timeline. Each command has one event for an answer."""

    def __init__(self, client: Redis, settings: BusSettings, card: RunCard) -> None:
        super().__init__(client, settings, card.scenario)
        self._first_card, self._answered = card, 0

    def answers(self, commands: Iterable[Command]) -> Iterator[LogEntry]:
        """As they come. The server forgets each once the caller asks for the next."""
        waiting, unanswered = iter(commands), 0
        while True:
            while unanswered < _MOST_OPEN and (command := next(waiting, None)):
                self.publish(command)
                unanswered += 1
            if not unanswered:
                return
            for entry in self.poll():
                if isinstance(entry.message, StageFailed):
                    raise RunError(entry.message.describe())
                if isinstance(entry.message, Event):
                    yield entry
                    unanswered, self._answered = unanswered - 1, self._answered + 1
                place = self._entries[date.max][entry.message.id]
                self.patiently(partial(self._client.xdel, streams.log(self.run), place))

    def _card(self) -> RunCard:
        now = {"run": self.run, "heard": datetime.now(UTC), "batches_stored": self._answered}
        now["batches"] = max(self._first_card.batches or 0, self._answered)
        return self._first_card.changed(**now)

    def _parse(self, body: bytes) -> Message:
        """Answers are large and read only once, so no cache should hold them."""
        return parse_message(body)

    def _pause(self) -> float:
        return 0

"""A run's dealings with an outside program. One clock decides what is late."""

import json
import time
from datetime import date
from functools import partial
from typing import Any

from redis import Redis

from gridhedge_contracts.base import Model
from gridhedge_contracts.messages import bidding, streams
from gridhedge_contracts.messages.envelope import Message
from gridhedge_contracts.scenario.conduct import Outside
from gridhedge_shared.bus.client import RunClient

_KEPT_NOTICES = 1000
_MOST_BYTES = 2**20
_FALLBACK = "The offers in the invitation are used."


class Gateway:
    def __init__(self, client: Redis, run: RunClient, outside: Outside) -> None:
        self._client, self._run, self._outside = client, run, outside
        self._deadlines: dict[date, float] = {}
        self._position = b"0"

    @property
    def is_waiting(self) -> bool:
        return bool(self._deadlines)

    def relay(self, message: Message) -> None:
        """Pass on what the program needs of the run's log."""
        if isinstance(message, bidding.OffersInvited):
            self._deadlines[message.day] = time.monotonic() + self._outside.timeout_seconds
            self._send(message)
        elif isinstance(message, bidding.OffersSubmitted) and (verdict := message.outside):
            fallback = None if verdict.accepted else _FALLBACK
            self._send(
                bidding.VerdictNotice(
                    run=message.run, day=message.day, fallback=fallback, **dict(verdict)
                )
            )

    def collect(self) -> None:
        """Hand the program's answers to the bidding service, or say that time is up."""
        run = self._run.run
        position: Any = {streams.offers(run): self._position}
        reply: Any = self._run.patiently(lambda: self._client.xread(position))
        for self._position, fields in reply[0][1] if reply else ():
            body = fields.get(streams.BODY_FIELD, b"")
            day = _day_of(body)
            if day is not None and day in self._deadlines:
                del self._deadlines[day]
                answer = body.decode(errors="replace")
                self._run.publish(bidding.OffersAnswered(run=run, day=day, answer=answer))
            else:
                reason = (
                    f"{day} is not open: its time is up, it has an answer, or it was not invited."
                )
                unread = (
                    "Send a JSON object of at most 1 MB with a day, "
                    f"in the field {streams.BODY_FIELD.decode()}."
                )
                self._send(
                    bidding.VerdictNotice(
                        run=run, day=day, accepted=False, reason=reason if day else unread
                    )
                )
        if reply:
            trim = partial(self._client.xtrim, streams.offers(run), approximate=False)
            self._run.patiently(partial(trim, minid=self._position))
        for day in [
            day for day, deadline in self._deadlines.items() if time.monotonic() > deadline
        ]:
            del self._deadlines[day]
            self._run.publish(bidding.OffersAnswered(run=run, day=day, answer=None))

    def _send(self, notice: Model) -> None:
        stream = streams.outside(self._outside.channel)
        fields = {streams.BODY_FIELD: notice.model_dump_json()}
        self._run.patiently(lambda: self._client.xadd(stream, fields, maxlen=_KEPT_NOTICES))  # type: ignore[arg-type]


def _day_of(body: bytes) -> date | None:
    try:
        return date.fromisoformat(json.loads(body)["day"]) if len(body) <= _MOST_BYTES else None
    except (ValueError, LookupError, TypeError, RecursionError):
        return None

"""progress.json, which a run keeps fresh while it is live."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from pydantic import AwareDatetime

from gridhedge_contracts.base import Model
from gridhedge_shared.bus.inspection import ServiceState

_SILENCE = timedelta(seconds=60)


class Progress(Model):
    run: str
    heard: AwareDatetime
    latest: Mapping[str, str]
    """The latest period of each kind of event."""
    services: Mapping[str, ServiceState]

    @property
    def is_live(self) -> bool:
        return datetime.now(UTC) - self.heard < _SILENCE

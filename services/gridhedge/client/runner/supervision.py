"""Seeing one job through: its attempts, its progress, and its cancelling."""

import logging
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from threading import Event

from gridhedge.client.jobs.workers import OwnProcess
from gridhedge.client.runner.attempt import IMPORTS, Done, Failed, Moved, attempt
from gridhedge.client.runner.desk import Desk
from gridhedge.client.runner.records import JobRecord
from gridhedge_contracts.messages.jobs import JobStatus
from gridhedge_shared.bus.jobs import ServerError

logger = logging.getLogger(__name__)

_POLL_SECONDS, _PAUSE_SECONDS, _GRACE_SECONDS = 0.2, 1, 5
_LASTING = re.compile(r"\b[a-z_]+ failed for |The run was cancelled|^gridhedge met an error")
"""Handlers are pure, so a stage that failed would fail again. A lost key or full disk may pass."""
_CANNOT_RESUME = re.compile("pass --overwrite|Choose another --out")
"""A command would be told to begin again. So does a job, whose folder is its own."""


@dataclass
class Supervision:
    desk: Desk
    record: JobRecord
    stopping: Event
    _furthest: dict[str, int] = field(default_factory=dict)
    _told: tuple[str, int] | None = None

    def answer(self) -> JobStatus | None:
        """None if the runner stops first. Attempts go on for as long as they get further."""
        record, failures = self.record, 0
        while not (record.is_cancelled or self.stopping.is_set()):
            is_resumed, before = record.folder.exists(), dict(self._furthest)
            if isinstance(outcome := self._attempted(), Done):
                return record.status("complete", result=outcome.result)
            if outcome is None:
                break
            failures = 1 if self._furthest != before else failures + 1
            is_lasting = not is_resumed if outcome.is_bad_input else _LASTING.search(outcome.error)
            if is_lasting or failures >= self.desk.settings.max_deliveries:
                return record.status("failed", error=outcome.error)
            logger.warning("The job %s is tried again: %s", record.id, outcome.error)
            self.stopping.wait(_PAUSE_SECONDS)
            if outcome.is_bad_input and _CANNOT_RESUME.search(outcome.error):
                self.desk.clear_server(record)
                shutil.rmtree(record.folder)
        return record.status("cancelled") if record.is_cancelled else None

    def _attempted(self) -> Done | Failed | None:
        self._tell(self.record.status("running"))
        process = OwnProcess(partial(attempt, self.record, self.desk.services_url), IMPORTS)
        moved, patience = time.monotonic(), 2 * self.desk.settings.stuck_seconds
        try:
            while not (self.record.is_cancelled or self.stopping.is_set()):
                news: Moved | Done | Failed | None = process.heard(_POLL_SECONDS)
                if isinstance(news, Moved):
                    moved = time.monotonic()
                    self._note(news)
                elif news:
                    return news
                elif time.monotonic() - moved > patience:
                    return Failed(
                        f"The runner failed for this job: it stood still for {patience:.0f} s."
                    )
        except EOFError:
            return Failed("The job's process died. It may have run out of memory.")
        finally:
            process.stop(_GRACE_SECONDS if self.record.is_cancelled else 0)
        return None

    def _note(self, moved: Moved) -> None:
        """Each hundredth is told once, so that a long job's answers stay few."""
        if moved.done > self._furthest.get(moved.counted, 0):
            self._furthest[moved.counted] = moved.done
        if (part := (moved.counted, 100 * moved.done // max(moved.total, 1))) != self._told:
            self._told = part
            self._tell(self.record.status("running", **moved._asdict()))

    def _tell(self, status: JobStatus) -> None:
        with suppress(ServerError):
            self.desk.queue.tell(status)

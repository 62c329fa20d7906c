"""Picking a run up from its folder, which is all that is trusted to have survived."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Self

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs.fingerprints import of_data, of_setup, request_of
from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.store.event_log import is_whole, logged_lines
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.migrations import is_of_another_release
from gridhedge_contracts.messages.catalogue import parse_message
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import InputError

logger = logging.getLogger(__name__)


def fit_for_this_release(job: JobOptions) -> JobOptions:
    """Turn the resuming of another release's job into a new start, and say so.

    Raises InputError if that release finished the job, whose results must not be lost.
    """
    if not (job.resume and is_of_another_release(folder := job.out)):
        return job
    run = RunFolder(folder)
    has_result = any((folder / f"{kind}.json").exists() for kind in ("comparison", "valuation"))
    if has_result or (run.summary.exists() and run.read_summary().status == "complete"):
        raise InputError(
            f"{folder} was finished by another release of gridhedge, and is left as it is. "
            "It opens without --resume. To play it again, pass --overwrite."
        )
    problem = "was left unfinished by another release of gridhedge"
    logger.warning("%s %s. It is played again from its start.", folder, problem)
    return replace(job, resume=False, overwrite=True)


@dataclass(frozen=True)
class EarlierAttempt:
    """What an interrupted run had finished."""

    request: RunRequested
    """The request of the latest attempt."""
    last_day: date | None
    folder: RunFolder

    @classmethod
    def read(cls, folder: RunFolder) -> Self | None:
        """None if it finished nothing. Raises InputError if going on could lose a result."""
        if folder.split_inputs.exists():
            raise InputError(f"{folder.path} was begun with --split month. Resume it with that.")
        if is_of_another_release(folder.path):
            raise another_run(folder)
        request, last_day, log = None, None, _log(folder)
        with _explained(log):
            for line in logged_lines(log) if log.exists() else ():
                if b'"kind":"run_requested"' in line[:60]:
                    request = RunRequested.model_validate_json(line)
                elif b'"kind":"day_tallied"' in line[:60]:
                    last_day = Daily.model_validate_json(line).last_day
        summary = folder.read_summary() if folder.summary.exists() else None
        is_complete = summary is not None and summary.status == "complete"
        is_torn = not request or (is_complete and not is_whole(log))
        if summary and summary.days_completed and is_torn:
            raise _damaged(log)
        return cls(request, last_day, folder) if request else None

    def check_same_run(self, request: RunRequested, setup: Setup) -> None:
        """Raises ChangedInputsError if this was an attempt at another run."""
        # Equal hashes vouch for the setup even if its stored copy is damaged.
        is_same = request.setup == self.request.setup
        with suppress(InputError):
            is_same = is_same or of_setup(self.folder.read_setup()) == of_setup(setup)
        if not is_same or of_data(request) != of_data(self.request):
            raise another_run(self.folder)

    def set_aside(self) -> None:
        """The old log stays whole until the new one holds all that it did."""
        _log(self.folder).replace(self.folder.earlier_events)

    def messages(self) -> Iterator[tuple[Daily | RunRequested, bytes]]:
        """The request, and the finished days. Those that were under way are played again."""
        yield self.request, self.request.model_dump_json().encode()
        for line in logged_lines(self.folder.earlier_events) if self.last_day else ():
            with _explained(self.folder.earlier_events):
                message = parse_message(line)
            if isinstance(message, Daily) and self.last_day and message.day <= self.last_day:
                yield message, line


class ChangedInputsError(InputError):
    """A folder was begun with other inputs than it is to be resumed with."""


def check_unchanged(prepared: PreparedRun, folder: RunFolder) -> None:
    """Raises as resuming the run would, but writes nothing."""
    if earlier := EarlierAttempt.read(folder):
        earlier.check_same_run(request_of(prepared), prepared.setup)


def another_run(folder: RunFolder) -> ChangedInputsError:
    return ChangedInputsError(
        f"{folder.path} was begun with another scenario, or other options, data or plug-ins. "
        f"Resume it with {folder.scenario} and the same files, or pass --overwrite."
    )


def _damaged(log: Path) -> InputError:
    remedy = "The tables are left as they are. To play the run again, pass --overwrite."
    return InputError(f"{log} is missing or damaged, so the run cannot be resumed. {remedy}")


@contextmanager
def _explained(log: Path) -> Iterator[None]:
    try:
        yield
    except ValueError:
        raise _damaged(log) from None


def _log(folder: RunFolder) -> Path:
    return folder.earlier_events if folder.earlier_events.exists() else folder.events

"""Picking a run up from its folder, which is all that is trusted to have survived."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Self

from gridhedge.client.inputs.offers import with_offers_for_subsidies
from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs.fingerprints import is_same_setup, of_data, request_of
from gridhedge.client.store.event_log import is_whole, logged_lines
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.messages.catalogue import parse_message
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import InputError


@dataclass(frozen=True)
class EarlierAttempt:
    """What an interrupted run had finished."""

    request: RunRequested
    """The latest attempt's."""
    last_day: date | None
    folder: RunFolder

    @classmethod
    def read(cls, folder: RunFolder, setup: Setup) -> Self | None:
        """None if it finished nothing. Raises InputError if going on could lose a result."""
        if folder.split_inputs.exists():
            raise InputError(f"{folder.path} was begun with --split month. Resume it with that.")
        request, last_day, log = None, None, _log(folder)
        with _explained(log):
            for line in logged_lines(log) if log.exists() else ():
                if b'"kind":"run_requested"' in line[:60]:
                    request = RunRequested.model_validate_json(line)
                elif b'"kind":"day_tallied"' in line[:60]:
                    last_day = Daily.model_validate_json(line).last_day
        summary = folder.read_summary() if folder.summary.exists() else None
        is_complete = summary is not None and summary.status == "complete"
        if (
            summary
            and summary.days_completed
            and (not request or (is_complete and not is_whole(log)))
        ):
            raise _damaged(log)
        if not request and folder.setup.exists() and not is_same_setup(folder.read_setup(), setup):
            raise another_run(folder)
        return cls(request, last_day, folder) if request else None

    def continued_by(self, request: RunRequested, setup: Setup) -> Self:
        """As much of it as still stands. Raises InputError if it was another run."""
        if of_data(request) == of_data(self.request):
            if request.setup == self.request.setup:
                return self
            with suppress(InputError):
                # An earlier release wrote the same setup with its keys in another order.
                stored = self.folder.read_setup()
                if is_same_setup(stored, setup):
                    return self
                # It also booked an offer as a subsidy, so its days must be played again.
                if is_same_setup(with_offers_for_subsidies(stored), setup):
                    return replace(self, last_day=None)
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
    if earlier := EarlierAttempt.read(folder, prepared.setup):
        earlier.continued_by(request_of(prepared), prepared.setup)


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

"""Taking jobs in, and ending them. Messages and HTTP both come through here."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import ValidationError

from gridhedge.client.jobs.leftovers import remove_runs_within
from gridhedge.client.runner.records import JobRecord, Results
from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.jobs import JobRequest, JobStatus, first_problem
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.jobs import JobQueue
from gridhedge_shared.bus.settings import BusSettings, settings_from_environment
from gridhedge_shared.errors import InputError, RunError

M = TypeVar("M", bound=Model)
Reason = Literal["malformed", "too large", "queue full", "id in use", "unknown"]


class RefusedError(InputError):
    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason


def check_size(size: int, most_mb: float) -> None:
    if size > most_mb * 2**20:
        problem = f"The message is over the limit of {most_mb:g} MB"
        raise RefusedError("too large", f"{problem}. Send less history, or gzip the files.")


def parsed(model: type[M], body: bytes) -> M:
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        place, problem = first_problem(error)
        where = ".".join(str(step)[:200] for step in place) or "The message"
        raise RefusedError("malformed", f"{where}: {problem[:1000]}") from None


@dataclass(frozen=True)
class Desk:
    queue: JobQueue
    results: Results
    settings: BusSettings
    services_url: str | None
    """Where jobs are played. With none, each has embedded services, as a command does."""

    def check_size(self, size: int) -> None:
        check_size(size, self.settings.most_job_mb)

    def admit(self, request: JobRequest) -> bool:
        """False if it is a job that was sent before. Raises RefusedError."""
        record, most = self.results.record(request.id), self.settings.most_jobs
        full = RefusedError(
            "queue full", f"The queue is full, at {most} jobs. Send it again later."
        )
        if is_new := not record.path.exists():
            if record.folder.exists() and not record.path.exists():
                raise RefusedError(
                    "id in use", f"There is a folder '{request.id}'. Choose another id."
                )
            if len(self.queue.open_jobs()) >= most:
                raise full
            is_new = record.create(request)
        if record.card.digest != request.digest:
            message = (
                f"Another job has the id '{request.id}', and is left as it is. Choose another."
            )
            raise RefusedError("id in use", message)
        if is_new and not self.queue.enqueue(record.status("queued")):
            record.remove()
            raise full
        record.mark_unfinished()
        self.restore(record)
        return is_new

    def restore(self, record: JobRecord) -> None:
        """Put back whatever the server has lost of a job, or let expire."""
        if answer := record.answer():
            self.queue.end(answer)
            record.mark_answered()
        else:
            self.queue.requeue(record.status("queued"))

    def known(self, job_id: str) -> JobRecord:
        if not (record := self.results.record(job_id)).path.exists():
            raise RefusedError("unknown", f"There is no job '{job_id}'. Check its id.")
        return record

    def status(self, record: JobRecord, with_result: bool = True) -> JobStatus:
        if answer := record.answer(with_result):
            return answer
        latest = self.queue.latest(record.id)
        return latest.changed(refused=None) if latest else record.status("queued")

    def cancel(self, job_id: str) -> None:
        """A queued job ends at once. A running one is ended by its runner."""
        (record := self.known(job_id)).cancel()
        with record.held() as is_idle:
            if is_idle and not record.answer(with_result=False):
                self.end(record, record.status("cancelled"))

    def end(self, record: JobRecord, answer: JobStatus) -> None:
        """The caller must hold the record."""
        if answer.status != "complete":
            self.clear_server(record)
        record.end(answer)
        self.restore(record)

    def clear_server(self, record: JobRecord) -> None:
        """Remove what a killed attempt left there."""
        with suppress(InputError, RunError):
            remove_runs_within(record.folder, self.services_url, "**")


@contextmanager
def desk_at(url: str, results: Path, services_url: str | None) -> Iterator[Desk]:
    settings = settings_from_environment()
    with connect(url) as client:
        yield Desk(JobQueue(client, settings), Results(results), settings, services_url)

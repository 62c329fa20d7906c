"""What is kept of each job beside its folder. Redis holds only the queue, and recent answers."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import mkdtemp

from filelock import lock_descriptor
from pydantic import JsonValue

from gridhedge.client.store.folder import sync, write_whole
from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.jobs import JobKind, JobRequest, JobStatus, SentFile, Status
from gridhedge_shared.errors import InputError

_RECORDS, _UNFINISHED = ".jobs", ".unfinished"


class JobCard(Model):
    job: JobKind
    scenario: str
    """A name to list it by."""
    has_files: bool
    """False for a built-in scenario."""
    sent: datetime
    digest: str


class JobRecord:
    def __init__(self, results: Path, job_id: str) -> None:
        self.id, self.folder = job_id, results / job_id
        self.path = results / _RECORDS / job_id
        self.files = self.path / "files"
        self._unfinished = results / _RECORDS / _UNFINISHED / job_id

    @property
    def card(self) -> JobCard:
        return JobCard.model_validate_json((self.path / "card.json").read_bytes())

    @property
    def request(self) -> JobRequest:
        """Without its files, which are in `files`."""
        return JobRequest.model_validate_json((self.path / "request.json").read_bytes())

    def create(self, request: JobRequest) -> bool:
        """All at once. False if another message with this id came first."""
        draft = Path(mkdtemp(prefix=".draft-", dir=self.path.parent))
        try:
            save_files(request.files, draft / self.files.name)
            name = request.scenario
            name = name if isinstance(name, str) else str(name.get("name", ""))[:200]
            card = JobCard(
                job=request.job,
                scenario=name,
                has_files=bool(request.files) or name != request.scenario,
                sent=datetime.now(UTC),
                digest=request.digest,
            )
            (draft / "card.json").write_text(card.model_dump_json(), "utf-8")
            (draft / "request.json").write_text(request.model_dump_json(exclude={"files"}), "utf-8")
            sync(*draft.rglob("*"), draft)
            with suppress(OSError):
                draft.rename(self.path)
            sync(self.path.parent)
            return not draft.exists()
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def remove(self) -> None:
        shutil.rmtree(self.path)

    def status(self, status: Status, **more: JsonValue) -> JobStatus:
        return JobStatus(id=self.id, status=status, digest=self.card.digest).changed(**more)

    def answer(self, with_result: bool = True) -> JobStatus | None:
        """Its last, if it has ended."""
        with suppress(FileNotFoundError):
            answer = JobStatus.model_validate_json((self.path / "end.json").read_bytes())
            if with_result and answer.status == "complete":
                return JobStatus.model_validate_json((self.path / "result.json").read_bytes())
            return answer
        return None

    def mark_unfinished(self) -> None:
        self._unfinished.touch()

    def end(self, answer: JobStatus) -> None:
        if answer.status == "complete":
            write_whole(self.path / "result.json", answer.as_json())
        write_whole(self.path / "end.json", answer.changed(result=None).as_json())

    def mark_answered(self) -> None:
        self._unfinished.unlink(missing_ok=True)

    def cancel(self) -> None:
        (self.path / "cancelled").touch()

    @property
    def is_cancelled(self) -> bool:
        return (self.path / "cancelled").exists()

    @contextmanager
    def held(self) -> Iterator[bool]:
        """Whether this caller has the job to itself. The lock dies with its process."""
        handle = os.open(self.path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            yield lock_descriptor(handle, blocking=False)
        finally:
            os.close(handle)


class Results:
    """The folder that holds every job's."""

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))
        try:
            (self.path / _RECORDS / _UNFINISHED).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose another --results.") from None

    def record(self, job_id: str) -> JobRecord:
        return JobRecord(self.path, job_id)

    def unfinished(self) -> list[JobRecord]:
        """Those whose last answer has not been given, the oldest first."""
        marks = (self.path / _RECORDS / _UNFINISHED).iterdir()
        records = [one for mark in marks if (one := self.record(mark.name)).path.exists()]
        return sorted(records, key=lambda one: one.card.sent)

    def latest(self, count: int) -> list[JobRecord]:
        cards = (self.path / _RECORDS).glob("[!.]*/card.json")
        newest = sorted(cards, key=lambda card: -card.stat().st_mtime)[:count]
        return [self.record(card.parent.name) for card in newest]


def save_files(files: Mapping[str, SentFile], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name, file in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(file.content)

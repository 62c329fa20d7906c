"""Jobs that any program can send, and their answers. See docs/guides/jobs.md."""

import json
from base64 import b64decode
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from hashlib import sha256
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, JsonValue, ValidationError, model_validator

from gridhedge_contracts.base import Model, Section, mistake

ID_PATTERN = r"^[A-Za-z0-9_-]{1,64}$"
MOST_FILES = 2000

JobId = Annotated[str, Field(pattern=ID_PATTERN)]
JobKind = Literal["run", "compare", "value", "invoice"]
Status = Literal["queued", "running", "complete", "failed", "cancelled"]


def _within_the_job(name: str) -> str:
    parts = name.split("/")
    is_plain = name.isprintable() and "\\" not in name and not {"", ".", ".."} & set(parts)
    if not is_plain or len(parts) > 8 or max(len(part.encode()) for part in parts) > 200:
        raise mistake("give a file a short, relative name, such as data/prices.csv.")
    return name


class SentFile(Section):
    """A file's content, in one of two forms."""

    text: str | None = None
    """It is saved as UTF-8."""
    base64: str | None = None

    @cached_property
    def content(self) -> bytes:
        if self.text is not None:
            return self.text.encode()
        return b64decode("".join((self.base64 or "").split()), validate=True)

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.text is None) == (self.base64 is None):
            raise mistake("give either 'text' or 'base64'.")
        try:
            _ = self.content
        except ValueError:
            raise mistake("this is not base64. Encode the file again.", "base64") from None
        return self


def _no_file_is_a_folder(files: Mapping[str, SentFile]) -> Mapping[str, SentFile]:
    folders = {str(folder) for name in files for folder in PurePosixPath(name).parents}
    for name in files.keys() & folders:
        raise mistake("this is the name of a file and of a folder. Rename one.", name)
    return files


_FileName = Annotated[str, AfterValidator(_within_the_job)]
SentFiles = Annotated[
    Mapping[_FileName, SentFile],
    Field(max_length=MOST_FILES),
    AfterValidator(_no_file_is_a_folder),
]


class RunOptions(Section):
    """As the arguments of `gridhedge.run`."""

    start: date | None = None
    days: int | None = None
    seed: int | None = None
    hedges: bool = True
    split: Literal["month"] | None = None
    workers: int | None = None


class CompareOptions(Section):
    """As the arguments of `gridhedge.compare`."""

    designs: Sequence[str] = ()
    starts: Sequence[date] = ()
    days: int | None = None
    seeds: Sequence[int] = ()
    sweep: Mapping[str, Sequence[JsonValue]] | None = None
    workers: int | None = None


class ValueOptions(Section):
    """As the arguments of `gridhedge.value`."""

    paths: int | None = None
    seed: int | None = None
    as_of: date | None = None
    since: _FileName | None = None
    """The name among `files` of an earlier valuation.json, or of its folder."""
    workers: int | None = None


class InvoiceOptions(Section):
    """As the arguments of `gridhedge.invoice`."""

    contract: str
    month: str
    against: _FileName | None = None
    """The name of one of `files`."""
    against_options: Mapping[str, str] = {}


Options = RunOptions | CompareOptions | ValueOptions | InvoiceOptions
_OPTIONS: dict[JobKind, type[Options]] = {
    "run": RunOptions,
    "compare": CompareOptions,
    "value": ValueOptions,
    "invoice": InvoiceOptions,
}


class JobRequest(Section):
    """Start a job. The same id and content, sent again, starts nothing new."""

    id: JobId
    """It names the job's stream of answers, and its folder."""
    job: JobKind
    scenario: str | Mapping[str, JsonValue]
    """A built-in scenario's name, the name of one of `files`, or a scenario's keys."""
    options: Mapping[str, JsonValue] = {}
    """See RunOptions, CompareOptions, ValueOptions and InvoiceOptions."""
    files: SentFiles = {}
    """By name. They are all that the job can read, beside the built-in data."""

    @property
    def chosen(self) -> Options:
        return _OPTIONS[self.job].model_validate(self.options)

    @property
    def digest(self) -> str:
        """The hash of its content."""
        files = {name: sha256(one.content).hexdigest() for name, one in self.files.items()}
        content = json.dumps([self.job, self.scenario, self.options, files], sort_keys=True)
        return sha256(content.encode()).hexdigest()

    @model_validator(mode="after")
    def _has_its_jobs_options(self) -> Self:
        try:
            _ = self.chosen
        except ValidationError as error:
            place, problem = first_problem(error)
            raise mistake(problem, "options", *place) from None
        return self


class CancelRequest(Section):
    """End a job that is queued or running. What it has written stays in its folder."""

    id: JobId
    job: Literal["cancel"]


class JobStatus(Model):
    """An answer about a job. A key that does not apply is left out."""

    id: str
    status: Status
    digest: str | None = None
    """The hash of the job's content. A message that was not taken as a job has none."""
    done: int | None = None
    total: int | None = None
    counted: str | None = None
    """What `done` and `total` count: days, runs or batches of paths."""
    result: JsonValue = None
    """When complete: what the command prints under `--json`."""
    error: str | None = None
    """When failed: the command's own message."""
    refused: str | None = None
    """Why a later message with this id was refused. The other keys are still the first job's."""

    @property
    def is_final(self) -> bool:
        return self.status not in ("queued", "running")

    def as_json(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


def first_problem(error: ValidationError) -> tuple[tuple[str | int, ...], str]:
    """Where a message is wrong, and how."""
    first = error.errors(include_input=False)[0]
    context: dict[str, Any] = first.get("ctx", {})
    place = (*(step for step in first["loc"] if step != "[key]"), *context.get("place", ()))
    if first["type"] == "string_pattern_mismatch" and place == ("id",):
        return place, "use 1 to 64 letters, digits, hyphens and underscores."
    return place, context["message"] if first["type"] == "mistake" else f"{first['msg']}."

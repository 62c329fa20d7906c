"""The layout of a run folder."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import lock_descriptor
from pydantic import AwareDatetime, ValidationError

from gridhedge.client.store.summary import Summary
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.bus.inspection import ServiceState
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import days_from

if TYPE_CHECKING:
    from pandas import DataFrame

_BEFORE_SETUP = {"summary.json", "split-inputs.txt"}
_SILENCE = timedelta(seconds=60)


class RunFolder:
    """The files of a run, which docs/reference/results.md describes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.summary = path / "summary.json"
        self.report = path / "report.html"
        self.scenario = path / "scenario.yaml"
        self.setup = path / "setup.json"
        self.tables = path / "tables"
        self.exports = path / "export"
        self.progress = path / "progress.json"
        self.events = path / "events.jsonl.gz"
        self.earlier_events = path / "events.earlier.jsonl.gz"
        """The log of an interrupted attempt, while it is being replayed."""
        self.open_run = path / "open-run.txt"
        """The run's id, for as long as a server may hold keys of it."""
        self.months = path / "months"
        """The months of a split run, until they are joined."""
        self.split_inputs = path / "split-inputs.txt"
        """The content hash of all that a split run was given."""

    def table(self, name: str) -> Path:
        """A folder of Parquet files, each for a day or more, that pandas reads as one table."""
        return self.tables / f"{name}.parquet"

    def parts(self, table: str) -> list[Path]:
        return sorted(self.table(table).glob("[0-9]*.parquet"))

    def part(self, table: str, first_day: str) -> Path:
        """The file that begins on a day, or the empty one if the table has no rows then."""
        path = self.table(table) / f"{first_day}.parquet"
        return path if path.exists() else self.table(table) / "0.parquet"

    def part_days(self, setup: Setup) -> list[date]:
        """The days on which its tables' files may begin. A backtest's hold many days each."""
        if not setup.backtest:
            return days_from(setup.start, setup.days)
        days = {str(day): day for day in days_from(setup.start, setup.days)}
        begun = (days.get(part.stem, setup.start) for part in self.parts("daily"))
        return sorted({setup.start, *begun})

    def part_day(self, setup: Setup, day: date) -> date:
        """The first day of the files that hold a day's rows."""
        return max((first for first in self.part_days(setup) if first <= day), default=day)

    def read(
        self,
        name: str,
        reduce: "Callable[[DataFrame], DataFrame]" = lambda rows: rows,
        columns: Sequence[str] | None = None,
        where: Mapping[str, Sequence[str]] | None = None,
    ) -> "DataFrame":
        """A table, reduced some whole days at a time, so a long run's need not fit in memory.

        `where` gives the values that a column may have, in the rows that are wanted.
        """
        import pandas as pd

        from gridhedge.client.store.parquet import arrow_batches, as_frame
        from gridhedge.client.store.schemas import SCHEMAS

        files = self.parts(name)
        batches = arrow_batches(files) if files else [SCHEMAS[name].empty_table()]
        parts = [reduce(as_frame(rows, columns, where)) for rows in batches]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def read_setup(self) -> Setup:
        try:
            return _parsed_setup(self.setup.read_bytes())
        except (OSError, ValidationError):
            raise damaged(self.setup) from None

    def read_summary(self) -> Summary:
        try:
            return Summary.model_validate_json(self.summary.read_bytes())
        except (OSError, ValidationError) as error:
            problem = "missing or not a run's summary. Give the folder that `gridhedge run` wrote."
            if isinstance(error, ValidationError) and error.errors()[0]["loc"] == (
                "format_version",
            ):
                problem = "this version of the format needs a newer gridhedge. Upgrade it."
            raise InputError(f"{self.summary}: {problem}") from None

    def check_free(self, may_replace: bool) -> None:
        """Refuse a folder that holds anything, unless it is a run and may be replaced."""
        # A run that stopped at its very start has only some of its files.
        names = {path.name for path in self.path.glob("*") if path != self.open_run}
        begun = {name for name in names if not name.endswith(".draft")} - _BEFORE_SETUP
        is_run = begun == {self.tables.name} or (self.tables.is_dir() and self.setup.is_file())
        if names or not self.path.is_dir():
            check_free(self.path, "run", is_run, may_replace)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other runs out of it. The lock dies with its process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. Choose another --out.") from None
        if sys.platform == "win32":
            yield
            return
        # The lock is on the folder itself, so that it adds no file.
        handle = os.open(self.path, os.O_RDONLY)
        try:
            if not lock_descriptor(handle, blocking=False):
                raise InputError(f"A live run is writing to {self.path}. Stop it first.")
            yield
        finally:
            os.close(handle)


@lru_cache(maxsize=4)
def _parsed_setup(text: bytes) -> Setup:
    return Setup.model_validate_json(text)


def write_whole(path: Path, content: bytes, durable: bool = True) -> None:
    """Write a file so that no reader or crash finds a part of it, nor a power cut if `durable`."""
    draft = path.with_suffix(".draft")
    draft.write_bytes(content)
    if durable:
        sync(draft)
    draft.replace(path)
    if durable:
        sync(path.parent)


def sync(*paths: Path) -> None:
    """Wait until these files, or these folders' lists of names, are on the disk."""
    for path in paths if sys.platform != "win32" else ():
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def check_free(path: Path, job: str, holds_one: bool, may_replace: bool) -> None:
    """Refuse a folder that holds anything, unless it holds such a job and may be replaced."""
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return
    if not holds_one:
        raise InputError(f"{path} is in use, and not by a {job}. Choose another --out.")
    if not may_replace:
        remedy = "Choose another --out, or pass --overwrite or --resume."
        raise InputError(f"{path} already holds a {job}. {remedy}")


def free_folder(label: str) -> Path:
    """A new path under runs/, named with the label's letters and digits."""
    name = re.sub(r"[^\w-]+", "-", label).strip("-")[-60:]
    candidates = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(path for path in candidates if not path.exists())


def damaged(path: Path) -> InputError:
    remedy = "Run the same command with --resume, which writes it again from the event log."
    return InputError(f"{path} is missing or damaged. {remedy}")


class Progress(Model):
    run: str
    heard: AwareDatetime
    latest: Mapping[str, str]
    """The latest period of each kind of event."""
    services: Mapping[str, ServiceState]

    @property
    def is_live(self) -> bool:
        return datetime.now(UTC) - self.heard < _SILENCE


def finished_setup(folder: RunFolder, remedy: str = "Resume it, or run it again.") -> Setup:
    """The setup of a run that finished with a ledger. `remedy` is for one that did not finish."""
    if folder.read_summary().status != "complete":
        raise InputError(f"{folder.path}: this run did not finish. {remedy}")
    if not (setup := folder.read_setup()).stages.settlement:
        raise InputError(f"{folder.path} has no ledger. Run it with the settlement stage on.")
    return setup

"""The layout of a run folder."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from gridhedge.client.store.damage import damaged
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import days_from

if TYPE_CHECKING:
    from pandas import DataFrame

_VERSION = ("format_version",)
_BEFORE_SETUP = {"summary.json", "split-inputs.txt"}


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def summary(self) -> Path:
        return self.path / "summary.json"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def scenario(self) -> Path:
        return self.path / "scenario.yaml"

    @property
    def setup(self) -> Path:
        return self.path / "setup.json"

    @property
    def events(self) -> Path:
        return self.path / "events.jsonl.gz"

    @property
    def earlier_events(self) -> Path:
        """The log of an interrupted attempt, while it is being replayed."""
        return self.path / "events.earlier.jsonl.gz"

    @property
    def months(self) -> Path:
        """A split run's, until they are joined."""
        return self.path / "months"

    @property
    def split_inputs(self) -> Path:
        """The content hash of all that a split run was given."""
        return self.path / "split-inputs.txt"

    @property
    def progress(self) -> Path:
        return self.path / "progress.json"

    @property
    def open_run(self) -> Path:
        """The run's id, for as long as a server may hold keys of it."""
        return self.path / "open-run.txt"

    @property
    def tables(self) -> Path:
        return self.path / "tables"

    @property
    def exports(self) -> Path:
        return self.path / "export"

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

        # A folder from an earlier release lacks the tables that came after it.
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
            if isinstance(error, ValidationError) and error.errors()[0]["loc"] == _VERSION:
                problem = "this version of the format needs a newer gridhedge. Upgrade it."
            raise InputError(f"{self.summary}: {problem}") from None

    def check_free(self, overwrite: bool) -> None:
        """Refuse a folder that holds anything, unless it is a run and may be replaced."""
        if not self.path.exists() or (self.path.is_dir() and not self._names()):
            return
        if not self._is_a_run():
            raise InputError(f"{self.path} is in use, and not by a run. Choose another --out.")
        if not overwrite:
            raise InputError(
                f"{self.path} already holds a run. Choose another --out, "
                "or pass --overwrite or --resume."
            )

    def _is_a_run(self) -> bool:
        """One that stopped at its very start has only some of its files."""
        begun = {name for name in self._names() if not name.endswith(".draft")} - _BEFORE_SETUP
        return begun == {self.tables.name} or (self.tables.is_dir() and self.setup.is_file())

    def _names(self) -> set[str]:
        return {path.name for path in self.path.glob("*") if path != self.open_run}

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
        import fcntl

        handle = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"A live run is writing to {self.path}. Stop it first.") from None
            yield
        finally:
            os.close(handle)

    def forget_split(self) -> None:
        if self.split_inputs.exists():
            shutil.rmtree(self.months, ignore_errors=True)
            self.split_inputs.unlink()

    def create(self) -> None:
        """Remove an earlier run's files and no others."""
        for folder in (*self.tables.glob("*.parquet"), self.exports):
            if folder.exists():
                shutil.rmtree(folder)
        self.report.unlink(missing_ok=True)


@lru_cache(maxsize=4)
def _parsed_setup(text: bytes) -> Setup:
    return Setup.model_validate_json(text)


def write_whole(path: Path, content: bytes, durable: bool = True) -> None:
    """So that no reader and no crash finds a part of it, nor a power cut if it is `durable`."""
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


def free_folder(label: str) -> Path:
    """A new path under runs/, named with the label's letters and digits."""
    name = re.sub(r"[^\w-]+", "-", label).strip("-")[-60:]
    candidates = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(path for path in candidates if not path.exists())

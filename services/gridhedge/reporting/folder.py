"""The layout of a run folder."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from gridhedge.reporting.summary import Summary
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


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
    def tables(self) -> Path:
        return self.path / "tables"

    @property
    def exports(self) -> Path:
        return self.path / "export"

    def table(self, name: str) -> Path:
        """A folder of Parquet files, one for each day or month, that pandas reads as one table."""
        return self.tables / f"{name}.parquet"

    def part(self, table: str, first_day: str) -> Path:
        """The file that begins on a day, or the empty one if the table has no rows then."""
        path = self.table(table) / f"{first_day}.parquet"
        return path if path.exists() else self.table(table) / "0.parquet"

    def read(
        self, name: str, reduce: "Callable[[DataFrame], DataFrame]" = lambda rows: rows
    ) -> "DataFrame":
        """A table, reduced a day at a time so that a long run's need not fit in memory."""
        import pandas as pd

        parts = [reduce(pd.read_parquet(part)) for part in sorted(self.table(name).iterdir())]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def read_setup(self) -> Setup:
        return Setup.model_validate_json(self.setup.read_bytes())

    def read_summary(self) -> Summary:
        try:
            return Summary.model_validate_json(self.summary.read_bytes())
        except (OSError, ValidationError):
            remedy = "Give the folder that `gridhedge run` wrote."
            raise InputError(f"{self.summary}: missing or not a run's summary. {remedy}") from None

    def check_free(self, overwrite: bool) -> None:
        """Refuse a folder that holds anything, unless it is a run and may be replaced."""
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return
        if not (self.setup.is_file() and self.events.is_file()):
            raise InputError(f"{self.path} is in use, and not by a run. Choose another --out.")
        if not overwrite:
            raise InputError(
                f"{self.path} already holds a run. Choose another --out, or pass --overwrite."
            )

    def create(self) -> None:
        """Make the folder, removing an earlier run's files and no others."""
        try:
            for folder in (self.tables, self.exports):
                if folder.exists():
                    shutil.rmtree(folder)
            self.report.unlink(missing_ok=True)
            self.tables.mkdir(parents=True)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. Choose another --out.") from None


def free_folder(label: str) -> Path:
    """A new path under runs/, named with the label's letters and digits."""
    name = re.sub(r"[^\w-]+", "-", label).strip("-")[-60:]
    candidates = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(path for path in candidates if not path.exists())

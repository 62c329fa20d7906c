"""The sheets of an xlsx workbook."""

import io
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from gridhedge.client.inputs.readers.tables.sheet import MOST_CELLS, Line, Sheet, folded, text_of
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError

_CELLS_PER_ROW = 10
"""Each row counts as this many more, since even an empty one takes time."""


@dataclass(frozen=True)
class Worksheet(Sheet):
    path: Path
    source: Any
    cells_seen: dict[str, int]
    """How many cells of each of the workbook's sheets have been read."""

    def lines(self, columns: Collection[int] | None, labels: Mapping[int, str]) -> Iterator[Line]:  # noqa: ARG002
        # The size that a sheet declares is often wrong, and would cut its rows short.
        self.source.reset_dimensions()
        others = sum(cells for place, cells in self.cells_seen.items() if place != self.place)
        rows, cells = enumerate(self.source.iter_rows(values_only=True), start=1), 0
        while batch := self._next(rows):
            for number, row in batch:
                cells += _CELLS_PER_ROW + len(row)
                if row.count(None) < len(row) and any(texts := list(map(text_of, row))):
                    yield number, texts
            self.cells_seen[self.place] = max(cells, self.cells_seen.get(self.place, 0))
            if others + cells > MOST_CELLS:
                problem = f"its sheets span over {MOST_CELLS:,} cells, empty rows included"
                raise InputError(f"{self.path}: {problem}. Split it, or choose one with --sheet.")

    def _next(self, rows: Iterator[tuple[int, Any]]) -> list[tuple[int, Any]]:
        with _reading(self.path):
            return list(islice(rows, 200))


def workbook_sheets(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    with _reading(path):
        sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    titles, seen = [sheet.title for sheet in sheets], dict[str, int]()
    chosen = [one for one in sheets if wanted is None or folded(one.title) == folded(wanted)]
    if not chosen:
        raise InputError(f"{path}: there is no sheet '{wanted or 1}'. {suggest(wanted, titles)}")
    return [Worksheet(f"{path}[{one.title}]", None, path, one, seen) for one in chosen]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """openpyxl meets a damaged file with errors of almost every kind."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception:
        remedy = "If it is an archive, unpack it. Else save it again as xlsx."
        raise InputError(f"{path}: this is not a readable workbook. {remedy}") from None

"""A published table beside what gridhedge computes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, computed_field

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure
from gridhedge_contracts.base import Model

Status = Literal["reproduced", "calibrated", "not reproducible", "recomputed"]
"""From the printed inputs; with inputs fitted to the results; not at all; or with no published
number to compare."""


class Cell(Model):
    row: str
    column: str
    published: float | None = None
    computed: float | None = None
    tolerance: float | None = None
    """The largest difference that counts as agreement, if any is claimed."""
    decimals: int = Field(default=2, exclude=True)

    @property
    def agrees(self) -> bool:
        if self.tolerance is None or self.published is None:
            return True
        return self.computed is not None and abs(self.computed - self.published) <= self.tolerance

    def __str__(self) -> str:
        known = [value for value in (self.published, self.computed) if value is not None]
        text = " / ".join(f"{value:z,.{self.decimals}f}" for value in known)
        return text if self.agrees else f"{text} ✗"


class Replication(Model):
    """One table or figure of a paper, and how far it could be reproduced."""

    title: str
    status: Status
    notes: Sequence[str] = ()
    corrections: Sequence[str] = ()
    """Each input that is not as printed."""
    row_heading: str = ""
    cells: Sequence[Cell] = ()
    charts: Mapping[str, Figure] = Field(default={}, exclude=True)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def holds(self) -> bool:
        return all(cell.agrees for cell in self.cells)

    def section(self) -> Section:
        shown = {(cell.row, cell.column): str(cell) for cell in self.cells}
        rows, columns = (list(dict.fromkeys(key[axis] for key in shown)) for axis in (0, 1))
        table = [[row, *(shown.get((row, column), "") for column in columns)] for row in rows]
        text = [*self.notes, *(f"Corrected: {one}" for one in self.corrections)]
        if any(None not in (cell.published, cell.computed) for cell in self.cells):
            text.append("Pairs read published / computed.")
        headed = [[self.row_heading, *columns], *table] if table else []
        return Section(self.title, self.status, text, headed, self.charts)


def compared(
    rows: Collection[object],
    published: Mapping[str, ArrayLike],
    computed: ArrayLike,
    *,
    within: float | None = None,
    within_share: ArrayLike = 0,
    decimals: int = 2,
) -> list[Cell]:
    """A table's published columns, beside the values that were computed [column, row]."""
    printed = np.array(list(published.values()), dtype=float)
    by_share = np.abs(printed) * np.asarray(within_share)
    cells = recomputed(rows, dict(zip(published, np.asarray(computed), strict=True)), decimals)
    return [
        cell.changed(published=value, tolerance=share or within)
        for cell, value, share in zip(cells, printed.flat, by_share.flat, strict=True)
    ]


def recomputed(
    rows: Collection[object], columns: Mapping[str, ArrayLike], decimals: int = 2
) -> list[Cell]:
    """Columns that have no published values."""
    return [
        Cell(row=str(row), column=column, computed=value, decimals=decimals)
        for column, values in columns.items()
        for row, value in zip(rows, np.asarray(values).tolist(), strict=True)
    ]


def by_column(columns: Sequence[str], rows: Iterable[Sequence[float]]) -> dict[str, ArrayLike]:
    """The columns of a table that is written row by row."""
    return dict(zip(columns, np.transpose(list(rows)), strict=True))

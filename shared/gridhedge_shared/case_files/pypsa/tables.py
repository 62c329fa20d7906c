"""A saved network's tables, read so that all their mistakes are reported together."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.errors import InputError

NOISE = 1e-9
"""Other programs leave such remainders where they mean zero."""

_MOST_LISTED, _MOST_NAMED = 30, 5
_LARGEST = 1e13
_NAME = re.compile(r"[^\x00-\x1f\x7f]{1,180}")
_TRUTH = {"true": 1, "false": 0, "1": 1, "0": 0, "1.0": 1, "0.0": 0, "": 0}

Cells = Sequence[str] | Floats


class Mistakes:
    def __init__(self) -> None:
        self._found = dict[str, None]()

    def add(self, message: str) -> None:
        self._found[message] = None

    def check(self) -> None:
        if found := list(self._found):
            count = [f"The network has {len(found):,} mistakes."] if found[1:] else []
            more = ["…"] if found[_MOST_LISTED:] else []
            raise InputError("\n".join([*count, *found[:_MOST_LISTED], *more]))


@dataclass
class Table:
    """One kind of component. A column that is left out, or a blank cell, is at its default."""

    place: str
    mistakes: Mistakes
    periods: int = 1
    names: Sequence[str] = ()
    columns: Mapping[str, Cells] = field(default_factory=dict)
    series: dict[str, tuple[Sequence[str], Floats]] = field(default_factory=dict)
    """For each attribute that varies, some names and their values [name, snapshot]."""

    def __len__(self) -> int:
        return len(self.names)

    def only(self, kept: Flags) -> "Table":
        at, gone = np.flatnonzero(kept).tolist(), set(np.array(self.names, object)[~kept])
        if not gone:
            return self
        columns = {
            key: cells[at] if isinstance(cells, np.ndarray) else [cells[x] for x in at]
            for key, cells in self.columns.items()
        }
        series: dict[str, tuple[Sequence[str], Floats]] = {
            key: ([x for x in own if x not in gone], values[np.isin(own, list(gone), invert=True)])
            for key, (own, values) in self.series.items()
        }
        names = [self.names[x] for x in at]
        return Table(self.place, self.mistakes, self.periods, names, columns, series)

    def refuse(self, where: ArrayLike, problem: str) -> None:
        """`where` has a flag for each component, or for each of its snapshots."""
        flags = np.asarray(where, dtype=bool)
        if at := np.flatnonzero(flags.any(axis=1) if flags.ndim > 1 else flags).tolist():
            self.mistakes.add(f"{self.place}: {named([self.names[x] for x in at])}: {problem}")

    def check_names(self) -> None:
        counts = Counter(self.names)
        if twice := [name for name, count in counts.items() if count > 1]:
            self.mistakes.add(f"{self.place}: {named(twice)}: a name is used twice. Rename one.")
        is_unfit = [not _NAME.fullmatch(name) for name in self.names]
        self.refuse(is_unfit, "a name is blank, too long or not plain text. Rename it.")
        for key, (own, _) in self.series.items():
            if unknown := [name for name in own if name not in counts]:
                problem = f"there is a series of {key}, but no row. Add one, or remove the series"
                self.mistakes.add(f"{self.place}: {named(unknown)}: {problem}.")

    def text(self, key: str) -> list[str]:
        cells = self.columns.get(key, [""] * len(self))
        if isinstance(cells, np.ndarray):
            return ["" if np.isnan(x) else f"{x:.15g}" for x in cells.tolist()]
        return list(cells)

    def flag(self, key: str, default: bool = False) -> Flags:
        truth = _TRUTH | {"": default}
        values = np.array([truth.get(text.strip().lower(), -1) for text in self.text(key)])
        self.refuse(values < 0, f"{key} is neither True nor False. Correct it.")
        return np.asarray(values > 0)

    def number(self, key: str, default: float) -> Floats:
        if (cells := self.columns.get(key)) is None:
            return np.full(len(self), default, dtype=np.float64)
        values, is_text = (cells, []) if isinstance(cells, np.ndarray) else numbers(cells)
        for at in is_text:
            problem = f"{key} is '{cells[at]}', which is not a number. Write one such as 12.5"
            self.mistakes.add(f"{self.place}: {named([self.names[at]])}: {problem}.")
        if key in ("p_nom", "e_nom") and not is_text:
            self.refuse(np.isnan(values), f"{key} is blank. Fill it in.")
        return self._checked(key, np.where(np.isnan(values), default, values))

    def varying(self, key: str, default: float) -> Floats:
        """Values [component, snapshot]. NaN is for attributes that may be unset."""
        values = np.repeat(self.number(key, default)[:, None], self.periods, axis=1)
        if key in self.series:
            own, rows = self.series[key]
            index = {name: at for at, name in enumerate(self.names)}
            known = [at for at, name in enumerate(own) if name in index]
            values[[index[own[at]] for at in known]] = rows[known]
            if not np.isnan(default):
                self.refuse(np.isnan(values), f"the series of {key} has a gap. Fill it in.")
            values = self._checked(key, np.where(np.isnan(values), default, values))
        return values

    def _checked(self, key: str, values: Floats) -> Floats:
        """Only a limit may be infinite."""
        is_huge = np.abs(values) > _LARGEST
        if key.endswith(("_nom", "_max", "_min")) and key != "v_nom":
            values = np.where(is_huge, np.copysign(np.inf, values), values)
        else:
            self.refuse(is_huge, f"{key} is infinite or extreme. Correct it.")
            values = np.where(is_huge, 1, values)
        is_noise = np.abs(values) < NOISE
        return values if key in ("x", "r") else np.where(is_noise, 0.0, values)


@dataclass
class SavedNetwork:
    place: str
    snapshots: Table
    moments: Sequence[datetime] | None
    """When each snapshot begins, if they are dated."""
    tables: Mapping[str, Table]
    unsupported: Sequence[str]
    """Files or variables that hold what is not modelled."""

    def __getitem__(self, kind: str) -> Table:
        empty = Table(self.place, self.snapshots.mistakes, len(self.snapshots))
        return self.tables.get(kind, empty)


def numbers(cells: Sequence[str]) -> tuple[Floats, list[int]]:
    """The cells' values, with NaN for a blank, and the places of those that are not numbers."""
    try:
        return np.array([float(text or "nan") for text in cells]), []
    except ValueError:
        if len(cells) == 1:
            return np.array([np.nan]), [0] if cells[0].strip() else []
        parts = [numbers([text]) for text in cells]
        return np.concatenate([x for x, _ in parts]), [at for at, x in enumerate(parts) if x[1]]


def named(names: Sequence[str]) -> str:
    some = ", ".join(repr(name[:60]) for name in names[:_MOST_NAMED])
    return some + (f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else "")

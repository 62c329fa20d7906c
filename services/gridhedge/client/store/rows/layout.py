"""Laying records and profiles out as rows of a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from numpy.typing import NDArray

from gridhedge.client.store.schemas import SCHEMAS
from gridhedge_contracts.results.markets import Schedule
from gridhedge_shared.arrays import width_of

Values = Sequence[Any] | NDArray[Any]
"""A list, or an array in which NaN is null."""


class Repeated(NamedTuple):
    """A column in which each value fills so many rows."""

    values: Sequence[Any]
    counts: Sequence[int]


class Profiled(NamedTuple):
    """Profiles that give one row for each interval and name, in that order."""

    market: str
    """It fills a table's first column, which for forecasts is their horizon."""
    intervals: "Intervals"
    key: str
    """The column of the names."""
    names: Sequence[str]
    values: Mapping[str, Sequence[Values]]
    """For each other column, the names' profiles, whole or one by one."""


Piece = Mapping[str, Values | Repeated] | Profiled
"""Some rows. They become an Arrow table only as a file is written, many pieces at once."""
Rows = tuple[str, Piece]
"""A table's name, and some of its rows. With no rows it has no columns."""

_COLUMNS = {table: schema.names for table, schema in SCHEMAS.items()}


def records(table: str, records: Iterable[dict[str, Any]]) -> Rows:
    if not (rows := list(records)):
        return table, {}
    return table, {name: [row.get(name) for row in rows] for name in _COLUMNS[table]}


@dataclass(frozen=True, slots=True)
class Intervals:
    """Consecutive intervals, over which profiles are laid out."""

    start: datetime
    minutes: int
    count: int

    @classmethod
    def of(cls, schedule: Schedule) -> "Intervals":
        return cls(schedule.start, schedule.interval_minutes, width_of(schedule.output_mw))

    def rows(
        self,
        table: str,
        key: str,
        market: str,
        **values: Mapping[str, Sequence[float | str]],
    ) -> Rows:
        if not (keys := list(next(iter(values.values())))):
            return table, {}
        cut = {column: [x[name][: self.count] for name in keys] for column, x in values.items()}
        return table, Profiled(market, self, key, keys, cut)

    def table(
        self, table: str, key: str, keys: Sequence[str], market: str, **values: NDArray[Any]
    ) -> Rows:
        """The same from arrays [name, interval], in which NaN is null."""
        if not keys:
            return table, {}
        flat = {column: [rows.ravel()] for column, rows in values.items()}
        return table, Profiled(market, self, key, keys, flat)


@lru_cache(maxsize=1024)
def microseconds(moment: datetime) -> int:
    """A time in whole seconds, as Arrow stores it and takes it most quickly."""
    return int(moment.timestamp()) * 1_000_000

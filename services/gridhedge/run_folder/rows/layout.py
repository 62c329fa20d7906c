"""Laying records and profiles out as rows of a table."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridhedge.run_folder.schemas import SCHEMAS
from gridhedge_contracts.results import Schedule
from gridhedge_shared.arrays import width_of

Columns = Mapping[str, Sequence[Any] | NDArray[Any]]
"""Lists, or arrays in which NaN is null. They become an Arrow table only as a file is written."""
Rows = tuple[str, Columns]
"""A table's name, and some of its rows. With no rows it has no columns."""

_COLUMNS = {table: schema.names for table, schema in SCHEMAS.items()}


def records(table: str, records: Iterable[dict[str, Any]]) -> Rows:
    if not (rows := list(records)):
        return table, {}
    return table, {name: [row.get(name) for row in rows] for name in _COLUMNS[table]}


def arrow_table(table: str, pieces: Sequence[Columns]) -> pa.Table:
    def joined(field: pa.Field) -> pa.Array:
        parts = [piece[field.name] for piece in pieces]
        if parts and all(isinstance(part, np.ndarray) for part in parts):
            return pa.array(np.concatenate(parts), field.type, from_pandas=True)
        return pa.array(list(chain.from_iterable(parts)), field.type)

    return pa.Table.from_arrays(list(map(joined, SCHEMAS[table])), schema=SCHEMAS[table])


class Intervals:
    """Consecutive intervals, over which profiles are laid out one row per interval and name.

    `market` fills a table's first column, which for forecasts is their horizon.
    """

    def __init__(self, start: datetime, minutes: int, count: int) -> None:
        self.count, self._first_us, self._step_us = count, microseconds(start), 60_000_000 * minutes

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
        return table, self._labels(table, key, keys, market) | {
            column: _interleaved([profiles[name][: self.count] for name in keys])
            for column, profiles in values.items()
        }

    def table(
        self, table: str, key: str, keys: Sequence[str], market: str, **values: NDArray[Any]
    ) -> Rows:
        """The same from arrays [name, interval], in which NaN is null."""
        if not keys:
            return table, {}
        flat = {column: rows.T.ravel() for column, rows in values.items()}
        return table, self._labels(table, key, keys, market) | flat

    def _labels(self, table: str, key: str, keys: Sequence[str], market: str) -> dict[str, Any]:
        starts = range(self._first_us, self._first_us + self.count * self._step_us, self._step_us)
        return {
            _COLUMNS[table][0]: [market] * (len(keys) * self.count),
            "interval_start": _interleaved([starts] * len(keys)),
            key: list(keys) * self.count,
        }


def microseconds(moment: datetime) -> int:
    """A time in whole seconds, as Arrow stores it and takes it most quickly."""
    return int(moment.timestamp()) * 1_000_000


def _interleaved(profiles: Sequence[Sequence[Any]]) -> Sequence[Any]:
    return list(chain.from_iterable(zip(*profiles, strict=True))) if profiles[1:] else profiles[0]

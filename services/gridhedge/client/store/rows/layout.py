"""Laying records and profiles out as rows of a table."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from gridhedge.client.store.schemas import SCHEMAS
from gridhedge_shared.time.grid import TimeGrid

Rows = tuple[str, pa.Table | None]
"""A table's name, and some of its rows."""


def records(table: str, records: Iterable[dict[str, Any]]) -> Rows:
    """Keys that are not among its columns are passed over."""
    rows = list(records)
    return table, pa.Table.from_pylist(rows, SCHEMAS[table]) if rows else None


def moments(grid: TimeGrid, intervals: ArrayLike) -> NDArray[np.datetime64]:
    """When these intervals of a grid begin."""
    first = np.datetime64(grid.start.replace(tzinfo=None), "us")
    return np.asarray(first + np.asarray(intervals) * np.timedelta64(grid.minutes, "m"))


def profile_rows(grid: TimeGrid, table: str, label: str, **columns: Mapping[str, Any]) -> Rows:
    """A row for each interval and name, from each column's profiles by name. NaN is null.

    The table's first three columns take the label, the interval and the name.
    """
    schema, keys = SCHEMAS[table], list(next(iter(columns.values())))
    if not keys:
        return table, None
    arrays = dict(zip(schema.names, _leading(grid, label, tuple(keys)), strict=False))
    for column, profiles in columns.items():
        values = np.array([profiles[key][: grid.count] for key in keys]).T.ravel()
        arrays[column] = pa.array(values, schema.field(column).type, from_pandas=True)
    return table, pa.Table.from_pydict(arrays, schema)


@lru_cache(maxsize=16)
def _leading(grid: TimeGrid, label: str, keys: tuple[str, ...]) -> tuple[pa.Array, ...]:
    """Many of a period's tables begin with the same three columns."""
    interval, name = np.divmod(np.arange(grid.count * len(keys)), len(keys))
    starts = pa.array(moments(grid, interval), pa.timestamp("us", tz="UTC"))
    return pa.repeat(label, len(name)), starts, pa.array(keys).take(name)

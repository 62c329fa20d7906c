"""Laying records and profiles out as rows of a table."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridhedge.run_folder.schemas import SCHEMAS
from gridhedge_contracts.results import Schedule
from gridhedge_shared.arrays import width_of

Rows = tuple[str, pa.Table]
"""A table's name, and some of its rows."""

_EMPTY = {name: schema.empty_table() for name, schema in SCHEMAS.items()}


def records(table: str, records: Iterable[dict[str, Any]]) -> Rows:
    rows = list(records)
    return table, pa.Table.from_pylist(rows, schema=SCHEMAS[table]) if rows else _EMPTY[table]


class Intervals:
    """Consecutive intervals, over which profiles are laid out one row per interval and name.

    `market` fills a table's first column, which for forecasts is their horizon.
    """

    def __init__(self, start: datetime, minutes: int, count: int) -> None:
        self.count = count
        seconds = int(start.timestamp()) + 60 * minutes * np.arange(count)
        self._starts = seconds.astype("datetime64[s]").astype("datetime64[us]")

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
        keys = list(next(iter(values.values())))
        arrays = {
            column: np.array([profiles[k][: self.count] for k in keys])
            for column, profiles in values.items()
        }
        return self.table(table, key, keys, market, **arrays)

    def table(
        self, table: str, key: str, keys: Sequence[str], market: str, **values: NDArray[Any]
    ) -> Rows:
        """The same from arrays [name, interval], in which NaN is null."""
        if not keys:
            return table, _EMPTY[table]
        columns = {
            SCHEMAS[table].names[0]: _labels((market,), len(keys) * self.count),
            "interval_start": np.repeat(self._starts, len(keys)),
            key: _labels(tuple(keys), self.count),
        }
        columns |= {
            column: pa.array(rows.T.ravel(), from_pandas=True) for column, rows in values.items()
        }
        return table, pa.Table.from_pydict(columns, schema=SCHEMAS[table])


@lru_cache(maxsize=128)
def _labels(labels: tuple[str, ...], times: int) -> pa.Array:
    """Most periods have the same ones."""
    return pa.array(labels * times, pa.string())

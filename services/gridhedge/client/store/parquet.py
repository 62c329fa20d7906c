"""Reading the files of a run's tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce
from pathlib import Path
from typing import cast

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetFile

from gridhedge.client.store.damage import damaged

_ROWS_AT_ONCE = 200_000
_MOST_KEPT_BYTES = 64_000_000


class _Kept(dict[Path, pa.Table]):
    """The first that fit. A table is read from its start, so the latest would be the least use."""

    room = _MOST_KEPT_BYTES

    def offer(self, path: Path, table: pa.Table) -> None:
        if (size := table.get_total_buffer_size()) <= self.room:
            self[path], self.room = table, self.room - size


_kept = ContextVar[_Kept | None]("kept", default=None)


@contextmanager
def parts_read_once() -> Iterator[None]:
    """Within it, a change to a file that has been read may not be seen."""
    token = _kept.set(_Kept())
    try:
        yield
    finally:
        _kept.reset(token)


def read_arrow(path: Path) -> pa.Table:
    kept = _kept.get()
    if kept and path in kept:
        return kept[path]
    try:
        file = ParquetFile(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
        table = file.read(use_threads=False)
    except (OSError, pa.ArrowException, ValueError):
        raise damaged(path) from None
    if kept is not None:
        kept.offer(path, table)
    return table


def read_part(path: Path) -> pd.DataFrame:
    return as_frame(read_arrow(path))


def read_in_batches(paths: Iterable[Path]) -> Iterator[pd.DataFrame]:
    return map(as_frame, arrow_batches(paths))


def arrow_batches(paths: Iterable[Path]) -> Iterator[pa.Table]:
    """Files of a table, joined while they are small, since pandas is slow to start on each."""
    tables: list[pa.Table] = []
    for path in paths:
        tables.append(read_arrow(path))
        if sum(map(len, tables)) >= _ROWS_AT_ONCE:
            yield pa.concat_tables(tables, promote_options="permissive")
            tables = []
    if tables:
        yield pa.concat_tables(tables, promote_options="permissive")


def as_frame(
    rows: pa.Table,
    columns: Sequence[str] | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """Text is slow to convert, so whatever is not wanted is dropped first."""
    chosen = rows if columns is None else rows.select(columns)
    if where:
        tests = (pc.is_in(rows[x], pa.array(values, pa.string())) for x, values in where.items())
        chosen = chosen.filter(reduce(pc.and_, tests))
    return cast(pd.DataFrame, chosen.to_pandas(use_threads=False))

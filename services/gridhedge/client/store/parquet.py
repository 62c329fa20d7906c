"""Reading the parts of a run's tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from threading import Lock
from typing import cast

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
from cachetools import LRUCache, cached

from gridhedge.client.store.folder import damaged
from gridhedge.client.store.migrations import with_later_columns
from gridhedge.client.store.schemas import SCHEMAS

_ROWS_AT_ONCE = 200_000
_MOST_KEPT_BYTES = 64_000_000
_PARQUET = ds.ParquetFileFormat(page_checksum_verification=True, pre_buffer=False)


def read_arrow(path: Path) -> pa.Table:
    """Read one part. Raises InputError, which names it, if it is damaged."""
    try:
        return _decoded(path.parent.stem, path.read_bytes())
    except (OSError, pa.ArrowException, ValueError):
        raise damaged(path) from None


# A report reads most parts several times, and the runs of a comparison have many in common.
@cached(LRUCache(_MOST_KEPT_BYTES, pa.Table.get_total_buffer_size), lock=Lock())
def _decoded(table: str, content: bytes) -> pa.Table:
    # Arrow's threads get a copy, so that they hold no object of Python's when it exits.
    (copy := pa.BufferOutputStream()).write(content)
    part = _PARQUET.make_fragment(copy.getvalue())
    schema = with_later_columns(part.physical_schema, SCHEMAS.get(table, ()))
    return part.to_table(schema, use_threads=False)


def arrow_batches(paths: Iterable[Path]) -> Iterator[pa.Table]:
    """Read whole parts, and join them while they are small, since pandas starts slowly on each."""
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
    for column, values in (where or {}).items():
        rows = rows.filter(pc.is_in(rows[column], pa.array(values, pa.string())))
    chosen = rows if columns is None else rows.select(columns)
    return cast(pd.DataFrame, chosen.to_pandas(use_threads=False))


def read_part(path: Path) -> pd.DataFrame:
    return as_frame(read_arrow(path))


def read_in_batches(paths: Iterable[Path]) -> Iterator[pd.DataFrame]:
    return map(as_frame, arrow_batches(paths))

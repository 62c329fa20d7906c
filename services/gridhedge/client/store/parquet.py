"""Reading the parts of a run's tables."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from gridhedge.client.store.damage import damaged
from gridhedge.client.store.migrations import with_later_columns
from gridhedge.client.store.schemas import SCHEMAS

Columns = Sequence[str] | None
Where = Mapping[str, Sequence[str]] | None
"""For some columns of text, the values that they have in the rows that are wanted."""

_ROWS_AT_ONCE = 200_000
_PARQUET = ds.ParquetFileFormat(page_checksum_verification=True, pre_buffer=False)


def read_arrow(path: Path, columns: Columns = None, where: Where = None) -> pa.Table:
    """Read one part. Raises InputError, which names it, if it is damaged."""
    wanted = ds.scalar(True)
    for column, values in (where or {}).items():
        wanted &= ds.field(column).isin(pa.array(values, pa.string()))
    try:
        # Arrow takes a path that is not UTF-8 only as bytes.
        with pa.OSFile(os.fsencode(path)) as file:
            part = _PARQUET.make_fragment(file)
            schema = with_later_columns(part.physical_schema, SCHEMAS.get(path.parent.stem, ()))
            return part.to_table(schema, columns, wanted, use_threads=False)
    except (OSError, pa.ArrowException, ValueError):
        raise damaged(path) from None


def arrow_batches(
    paths: Iterable[Path], columns: Columns = None, where: Where = None
) -> Iterator[pa.Table]:
    """Read whole parts, and join them while they are small, since pandas starts slowly on each."""
    tables: list[pa.Table] = []
    for path in paths:
        tables.append(read_arrow(path, columns, where))
        if sum(map(len, tables)) >= _ROWS_AT_ONCE:
            yield pa.concat_tables(tables, promote_options="permissive")
            tables = []
    if tables:
        yield pa.concat_tables(tables, promote_options="permissive")


def as_frame(rows: pa.Table, columns: Columns = None) -> pd.DataFrame:
    return cast(
        pd.DataFrame, rows.select(columns or rows.schema.names).to_pandas(use_threads=False)
    )


def read_part(path: Path) -> pd.DataFrame:
    return as_frame(read_arrow(path))


def read_in_batches(paths: Iterable[Path]) -> Iterator[pd.DataFrame]:
    return map(as_frame, arrow_batches(paths))


@contextmanager
def parts_read_once() -> Iterator[None]:
    yield

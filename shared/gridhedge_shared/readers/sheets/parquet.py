"""A Parquet file. Rows are chosen before any cell is made text."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.sheets.sheet import (
    MOST_CELLS,
    MOST_COLUMNS,
    Interest,
    Line,
    Sheet,
    text_of,
)
from gridhedge_shared.readers.text import check_size

_BATCH_CELLS, _FIRST_LOOK_ROWS = 1_000_000, 64
_LONGEST_TEXT = 256
"""No name, time or number is longer, so the rest of a cell is not looked at."""
_MOST_DATES = 20_000


@dataclass(frozen=True)
class Parquet(Sheet):
    file: Any
    size: int

    def lines(self, interest: Interest | None = None) -> Iterator[Line]:
        """Line 1 holds the names. A column of lists or records reads as empty."""
        schema, first = self.file.schema_arrow, 2
        yield 1, list(schema.names)
        labels = interest.labels if interest else {}
        wanted = (
            range(len(schema)) if interest is None or interest.columns is None else interest.columns
        )
        used = [
            at
            for at in sorted({*wanted, *labels})
            if at < len(schema) and _is_plain(schema.types[at])
        ]
        rows = max(_BATCH_CELLS // len(schema), 1) if interest else _FIRST_LOOK_ROWS
        with _reading(self.place):
            names = [schema.names[at] for at in used]
            for batch in self.file.iter_batches(rows, columns=names, use_threads=False):
                columns, kept = {at: batch[schema.names[at]] for at in used}, np.arange(len(batch))
                for at, label in labels.items():
                    texts, codes = (
                        _encoded(columns[at].take(kept)) if at in columns else ([""], 0 * kept)
                    )
                    kept = kept[np.array([text.casefold() == label for text in texts])[codes]]
                cells = [
                    _texts(columns[at].take(kept)) if at in columns else repeat("", len(kept))
                    for at in range(max(used, default=0) + 1)
                ]
                lines = zip(
                    (first + kept).tolist(), map(list, zip(*cells, strict=True)), strict=True
                )
                yield from (line for line in lines if any(line[1]))
                first += len(batch)


def parquet_sheet(path: Path, data: bytes) -> Parquet:
    with _reading(str(path)):
        about = pq.ParquetFile(pa.BufferReader(data)).metadata
        if about.num_rows * about.num_columns > MOST_CELLS or about.num_columns > MOST_COLUMNS:
            raise InputError(
                f"{path}: it has over {MOST_CELLS:,} cells. Split it, or keep less of it."
            )
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(path, size)
        # As dictionaries, texts take their room once, however many rows repeat them.
        leaves = (about.schema.column(at) for at in range(about.num_columns))
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(pa.BufferReader(data), metadata=about, read_dictionary=texts)
        if not len(file.schema_arrow):
            raise InputError(f"{path}: it has no columns. Fetch it again.")
        return Parquet(
            str(path), None, file, max(size, len(data), about.num_rows * about.num_columns)
        )


def _is_plain(kind: Any) -> bool:
    return not (pa.types.is_nested(kind) or pa.types.is_fixed_size_binary(kind))


def _texts(column: Any) -> list[str]:
    texts, codes = _encoded(column)
    return list(map(texts.__getitem__, codes.tolist()))


def _encoded(column: Any) -> tuple[list[str], Any]:
    """The distinct cells as text, with an empty one last, and each row's place among them."""
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.float32()) if pa.types.is_float16(column.type) else column
        column = column.dictionary_encode()
    used, codes = np.unique(
        np.asarray(column.indices.cast(pa.int64()).fill_null(-1)), return_inverse=True
    )
    values = column.dictionary.take(used[used >= 0])
    return [*_made_text(values), ""], codes - int(len(values) < len(used))


def _made_text(values: Any) -> list[str]:
    kind = values.type
    if pa.types.is_timestamp(kind):
        values = values.cast(pa.timestamp("us", kind.tz), safe=False)
        # So many cannot be dates, whose own zone would matter, and Python takes long over each.
        if len(values) > _MOST_DATES:
            rounded = np.asarray(values) + np.timedelta64(500, "ms")
            moments: list[str] = np.datetime_as_string(
                rounded, "s", "UTC" if kind.tz else "naive"
            ).tolist()
            return moments
    elif pa.types.is_float32(kind):
        values = values.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_string(kind) or pa.types.is_binary(kind) or pa.types.is_large_string(kind):
        starts = pc.binary_slice(values.cast(pa.binary()), 0, 4 * _LONGEST_TEXT).to_pylist()
        return [(text or b"").decode(errors="replace")[:_LONGEST_TEXT].strip() for text in starts]
    return list(map(text_of, values.to_pylist()))


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, LookupError, OverflowError):
        raise InputError(f"{place}: this Parquet file is damaged. Fetch it again.") from None

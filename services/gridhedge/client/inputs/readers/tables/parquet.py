"""A Parquet file. Rows are chosen before any cell is made text."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gridhedge.client.inputs.readers.tables import sheet
from gridhedge.client.inputs.readers.tables.cells import Cells
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_size

_BATCH_CELLS, _FIRST_LOOK_ROWS = 1_000_000, 64
_LONGEST_TEXT = 256
"""No name, time or number is longer, so the rest of a cell is not looked at."""
_MOST_DATES = 20_000


@dataclass(frozen=True)
class Parquet(sheet.Sheet):
    file: Any
    size: int

    def lines(
        self, columns: Collection[int] | None, labels: Mapping[int, str]
    ) -> Iterator[sheet.Line]:
        """Line 1 holds the names. A column of lists or records reads as empty."""
        schema, first = self.file.schema_arrow, 2
        yield 1, list(schema.names)
        wanted = {*(range(len(schema)) if columns is None else columns), *labels}
        used = {at: x.name for at, x in enumerate(schema) if at in wanted and _is_plain(x.type)}
        rows = _FIRST_LOOK_ROWS if columns is None else max(_BATCH_CELLS // len(schema), 1)
        with _reading(self.place):
            for batch in self.file.iter_batches(rows, columns=[*used.values()], use_threads=False):
                kept = np.arange(len(batch))
                for at in labels.keys() & used.keys():
                    cells = _cells(batch[used[at]].take(kept))
                    is_wanted = np.array([text.casefold() == labels[at] for text in cells.texts])
                    kept = kept[np.flatnonzero(is_wanted[cells.codes])]
                table = np.full((len(kept), max(used, default=0) + 1), "", dtype=object)
                for at, name in used.items():
                    cells = _cells(batch[name].take(kept))
                    table[:, at] = np.array(cells.texts, dtype=object)[cells.codes]
                lines = zip((first + kept).tolist(), table.tolist(), strict=True)
                yield from (line for line in lines if any(line[1]))
                first += len(batch)


def parquet_sheet(path: Path, data: bytes) -> Parquet:
    with _reading(str(path)):
        about = pq.ParquetFile(pa.BufferReader(data)).metadata
        cells = about.num_rows * about.num_columns
        if cells > sheet.MOST_CELLS or about.num_columns > sheet.MOST_COLUMNS:
            remedy = "Split it, or keep less of it."
            raise InputError(f"{path}: it has over {sheet.MOST_CELLS:,} cells. {remedy}")
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(path, size)
        # As dictionaries, texts take their room once, however many rows repeat them.
        leaves = (about.schema.column(at) for at in range(about.num_columns))
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(pa.BufferReader(data), metadata=about, read_dictionary=texts)
        if not len(file.schema_arrow):
            raise InputError(f"{path}: it has no columns. Fetch it again.")
        return Parquet(str(path), None, file, max(size, len(data), cells))


def _is_plain(kind: Any) -> bool:
    return not (pa.types.is_nested(kind) or pa.types.is_fixed_size_binary(kind))


def _cells(column: Any) -> Cells:
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.float32()) if pa.types.is_float16(column.type) else column
        column = column.dictionary_encode()
    indices = np.asarray(column.indices.cast(pa.int64()).fill_null(-1))
    used, codes = np.unique(indices, return_inverse=True)
    texts = _made_text(column.dictionary.take(used[used >= 0]))
    return Cells(["", *texts] if column.null_count else texts, codes)


def _made_text(values: Any) -> list[str]:
    kind = values.type
    if pa.types.is_timestamp(kind):
        values = values.cast(pa.timestamp("us", kind.tz), safe=False)
        # So many cannot be dates, whose own zone would matter, and Python takes long over each.
        if len(values) > _MOST_DATES:
            rounded = np.asarray(values) + np.timedelta64(500, "ms")
            stamps = np.datetime_as_string(rounded, "s", "UTC" if kind.tz else "naive")
            return list(map(str, stamps))
    elif pa.types.is_float32(kind):
        values = values.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_string(kind) or pa.types.is_binary(kind) or pa.types.is_large_string(kind):
        starts = pc.binary_slice(values.cast(pa.binary()), 0, 4 * _LONGEST_TEXT).to_pylist()
        return [(text or b"").decode(errors="replace")[:_LONGEST_TEXT].strip() for text in starts]
    return list(map(sheet.text_of, values.to_pylist()))


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, LookupError, OverflowError):
        raise InputError(f"{place}: this Parquet file is damaged. Fetch it again.") from None

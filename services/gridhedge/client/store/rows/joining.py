"""Joining many pieces of a table into one Arrow table."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from gridhedge.client.store.rows.layout import Piece, Profiled, Repeated, Values, microseconds
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge_shared.arrays import Indices

_MICROSECONDS_A_MINUTE = 60_000_000


def arrow_table(table: str, pieces: Sequence[Piece]) -> pa.Table:
    """A table's pieces are either all `Profiled`, or none of them."""
    schema = SCHEMAS[table]
    if profiled := [piece for piece in pieces if isinstance(piece, Profiled)]:
        return pa.Table.from_pydict(_by_interval(schema, profiled), schema)
    plain = [piece for piece in pieces if not isinstance(piece, Profiled)]
    columns = [_column([piece[field.name] for piece in plain], field.type) for field in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def _column(parts: Sequence[Values | Repeated], kind: pa.DataType) -> pa.Array:
    if repeated := [part for part in parts if isinstance(part, Repeated)]:
        counts = _chained(part.counts for part in repeated)
        values = _joined([part.values for part in repeated], kind)
        return values.take(np.arange(len(counts)).repeat(counts))
    return _joined(parts, kind)


def _by_interval(schema: pa.Schema, pieces: Sequence[Profiled]) -> dict[str, pa.Array]:
    spans = [piece.intervals for piece in pieces]
    names, counts = np.array([(len(x.names), x.intervals.count) for x in pieces]).T
    # For each row: its piece, its interval in that, and its name's place there.
    piece = np.arange(len(pieces)).repeat(names * counts)
    first_row = _starts(names * counts)[piece]
    interval, name = np.divmod(np.arange(len(piece)) - first_row, names[piece])
    first_us = np.array([microseconds(span.start) for span in spans])[piece]
    step_us = np.array([_MICROSECONDS_A_MINUTE * span.minutes for span in spans])[piece]
    all_names = _joined([one.names for one in pieces], pa.string())
    columns = {
        schema.names[0]: pa.array([one.market for one in pieces]).take(piece),
        "interval_start": pa.array(first_us + interval * step_us, schema.types[1]),
        pieces[0].key: all_names.take(_starts(names)[piece] + name),
    }
    place = pa.array(first_row + name * counts[piece] + interval)
    for column in pieces[0].values:
        profiles = _chained(one.values[column] for one in pieces)
        columns[column] = _joined(profiles, schema.field(column).type).take(place)
    return columns


def _starts(lengths: Indices) -> Indices:
    return np.asarray(lengths.cumsum() - lengths)


def _joined(parts: Sequence[Values], kind: pa.DataType) -> pa.Array:
    if parts and all(isinstance(part, np.ndarray) for part in parts):
        return pa.array(np.concatenate(parts), kind, from_pandas=True)
    return pa.array(_chained(parts), kind)


def _chained(parts: Iterable[Iterable[Any]]) -> list[Any]:
    whole: list[Any] = []
    for part in parts:
        whole.extend(part)
    return whole

"""Reading each file once for all the scenarios that name it."""

from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from operator import attrgetter

from cachetools import LRUCache

from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries
from gridhedge_contracts.scenario.files import TimedFile

_MOST_VALUES = 20_000_000

ReadFiles = MutableMapping[object, TimeSeries]

_remembered = ContextVar[ReadFiles]("remembered")


@contextmanager
def files_read_once(elsewhere: ReadFiles | None = None) -> Iterator[None]:
    """Within it, a change to a file that has been read, here or `elsewhere`, is not seen."""
    token = _remembered.set(elsewhere or read_so_far())
    try:
        yield
    finally:
        _remembered.reset(token)


def read_so_far() -> ReadFiles:
    """Outside `files_read_once`, this is a new and empty cache each time."""
    return _remembered.get(LRUCache(_MOST_VALUES, getsizeof=attrgetter("values.size")))


def recall_or_read(source: TimedFile, columns: Sequence[str | None], zone: str) -> TimeSeries:
    key = repr(source.model_dump(include={*TimedFile.model_fields, "unit"})), tuple(columns), zone
    if (series := read_so_far().get(key)) is None:
        series = read_so_far()[key] = read_timeseries(source, columns, zone)
        series.values.flags.writeable = False
    return replace(series, notes=list(series.notes))

"""Reading each file once for all the scenarios that name it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries
from gridhedge_contracts.scenario.files import TimedFile

_MOST_REMEMBERED_VALUES = 20_000_000

ReadFiles = dict[object, TimeSeries]

_remembered = ContextVar[ReadFiles | None]("remembered", default=None)


@contextmanager
def files_read_once(elsewhere: ReadFiles | None = None) -> Iterator[None]:
    """Within it, a change to a file that has been read, here or `elsewhere`, is not seen."""
    token = _remembered.set(elsewhere or read_so_far())
    try:
        yield
    finally:
        _remembered.reset(token)


def read_so_far() -> ReadFiles:
    return {} if (remembered := _remembered.get()) is None else remembered


def recall_or_read(source: TimedFile, columns: Sequence[str | None], zone: str) -> TimeSeries:
    remembered = _remembered.get()
    if remembered is None:
        return read_timeseries(source, columns, zone)
    key = repr(source.model_dump(include=set(TimedFile.model_fields))), tuple(columns), zone
    if (series := remembered.get(key)) is None:
        series = read_timeseries(source, columns, zone)
        series.values.flags.writeable = False
        if sum(one.values.size for one in remembered.values()) < _MOST_REMEMBERED_VALUES:
            remembered[key] = series
    return replace(series, notes=list(series.notes))

"""The rows of a CSV file by time, at a regular step."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.table import Row, read_rows

_STEPS = [timedelta(minutes=minutes) for minutes in (5, 15, 30, 60)]
_TIME_NAMES = ("time", "timestamp", "datetime", "interval start")
_YEAR_FIRST = [
    f"{day} {time}" for day in ("%Y%m%d", "%Y-%m-%d", "%Y/%m/%d") for time in ("%H:%M", "%H:%M:%S")
]


@dataclass(frozen=True)
class TimedRows:
    rows: dict[datetime, Row]
    """By their stamps, in UTC."""
    step: timedelta
    time: str
    """The column of stamps."""

    @classmethod
    def read(cls, path: Path, time: str | None, columns: Collection[str], time_zone: str) -> Self:
        """With no `time`, the stamps are in a column of some such name, or else the first.

        A stamp without an offset is in `time_zone`.
        """
        rows: dict[datetime, Row] = {}
        for row in read_rows(path, columns if time is None else [time, *columns]):
            if time is None:
                time = next(name for name in (*_TIME_NAMES, *row.columns) if name in row.columns)
            moment = _moment(row, time, ZoneInfo(time_zone))
            if moment in rows:
                raise row.error(time, f"line {rows[moment].line} has the same time. Keep one.")
            rows[moment] = row
        if len(rows) < 2 or time is None:
            raise InputError(f"{path}: there are fewer than two rows. Add some.")
        step, moment = min((later - earlier, later) for earlier, later in pairwise(sorted(rows)))
        if step not in _STEPS:
            remedy = "Use steps of 5, 15, 30 or 60 minutes."
            raise rows[moment].error(time, f"this is {step} after the row before. {remedy}")
        return cls(rows, step, time)

    def check_aligned(self, origin: datetime) -> None:
        for moment, row in self.rows.items():
            if (moment - origin) % self.step:
                remedy = "Name each interval by its start, counted from the market's hours."
                raise row.error(
                    self.time, f"'{row.text(self.time)}' is between intervals. {remedy}"
                )


def _moment(row: Row, column: str, zone: ZoneInfo) -> datetime:
    text = row.text(column)
    moment = _parsed(text)
    if moment is None:
        raise row.error(column, f"'{text}' is not a time. Write it like 2024-07-10 13:00.")
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            remedy = "Add its offset from UTC, as in 2025-11-02 01:00-04:00."
            raise row.error(column, f"the clocks change at '{text}' in {zone.key}. {remedy}")
    return moment.astimezone(UTC)


def _parsed(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    for form in _YEAR_FIRST:
        with suppress(ValueError):
            return datetime.strptime(text, form)  # noqa: DTZ007
    return None

"""The dates in a curve's cells."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from gridhedge.client.inputs.readers.rows import Table
from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.client.inputs.readers.timeseries.stamps import (
    DAY_SECONDS,
    DateOrder,
    Stamp,
    has_full_stops,
    parse_stamp,
)
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")


@lru_cache(maxsize=4096)
def stamp_in(text: str, order: DateOrder | None = None) -> Stamp | None:
    """A whole date, with its year."""
    for one in [order] if order else _ORDERS:
        with suppress(ValueError):
            return parse_stamp(text, one) if len(text) > 5 else None
    return None


def is_month_edge(day: date) -> bool:
    return 1 in (day.day, (day + DAY).day)


def month_of(day: date) -> int:
    """Counted from January 1970."""
    return 12 * (day.year - 1970) + day.month - 1


def days_of(texts: Sequence[str], order: DateOrder | None, place: str) -> dict[str, date]:
    """The day of each date among the texts, which share one order of day and month."""
    return _agreed(_readings(texts, order, None), place)


def delivery_days(table: Table, columns: Sequence[int], zone: str) -> dict[str, date]:
    """The same for days of delivery. The order that puts most of them at months' edges is theirs.

    A time such as 23:00 UTC stands for the nearest midnight in `zone`.
    """
    texts = [text for at in columns for text in table.texts(at)]
    readings = _readings(texts, table.options.dates, zone)
    firsts = {text: day for one in readings for text, day in one.items() if day.day == 1}
    if len(columns) == 1 and len(firsts) == len(readings[0] | readings[-1]):
        return firsts
    merits = [(len(one), sum(map(is_month_edge, one.values()))) for one in readings]
    best = [one for one, merit in zip(readings, merits, strict=True) if merit == max(merits)]
    return _agreed(best, table.place)


def _readings(
    texts: Sequence[str], order: DateOrder | None, zone: str | None
) -> list[dict[str, date]]:
    return [
        {text: _day(stamp, zone) for text in texts if (stamp := stamp_in(text, one))}
        for one in ([order] if order else _ORDERS)
    ]


def _agreed(readings: Sequence[dict[str, date]], place: str) -> dict[str, date]:
    fitting = [one for one in readings if len(one) == max(map(len, readings))]
    for text, day in fitting[0].items():
        if day != fitting[-1].get(text) and not has_full_stops(text):
            remedy = f"Say which with {option('dates')}: day-first or month-first."
            raise InputError(f"{place}: '{text}' may have its day or its month first. {remedy}")
    return fitting[0]


def _day(stamp: Stamp, zone: str | None) -> date:
    wall = utc(stamp.day + stamp.time)
    if zone is None or not 0 < stamp.time < DAY_SECONDS - 1800:
        return wall.date()
    local = wall.astimezone(ZoneInfo(zone)) if stamp.offset == 0 else wall
    return (local + timedelta(hours=11)).date()

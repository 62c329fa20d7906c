"""Cutting a month's figures into days, and down to what was known at a day's gate.

A backtest's commands cover a month, so they name figures that lie beyond its first days' gates.
Every decision takes its past from `known_at_gate`, which is what keeps it from looking ahead.
"""

from array import array
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypeVar

from gridhedge_contracts.base import DaySpan, Model
from gridhedge_shared.time.days import DAY, hours_between, hours_in

T = TypeVar("T")
D = TypeVar("D", bound=DaySpan)


def known_at_gate(day: date, past: Mapping[date, T], count: int, lag_days: int) -> list[T]:
    """What there is of the last `count` days published by a day's gate, oldest first."""
    days = (day - (lag_days + back) * DAY for back in reversed(range(count)))
    return [past[one] for one in days if one in past]


def by_day(spans: Iterable[D], time_zone: str) -> dict[date, D]:
    """Each day of some inputs or events, as if it had come alone."""
    days = ((day, on_day(span, span, day, time_zone)) for span in spans for day in span.days)
    return {day: one.changed(day=day, last_day=day) for day, one in days}


def on_day(value: T, span: DaySpan, day: date, time_zone: str) -> T:
    """A day's part of every profile within a value that covers `span`."""
    if span.day == span.last_day:
        return value
    hours, end = (hours_between(span.day, one, time_zone) for one in (span.last_day, day))
    first = end - hours_in(day, time_zone)

    def cut(part: Any) -> Any:
        match part:
            case array() | tuple([float() | tuple(), *_]):
                return part[first * len(part) // hours : end * len(part) // hours]
            case tuple([dict(), *_]):
                return tuple(map(cut, part))
            case dict():
                return {key: cut(one) for key, one in part.items()}
            case Model():
                return part.changed(**cut(vars(part)))
        return part

    cut_value: T = cut(value)
    return cut_value

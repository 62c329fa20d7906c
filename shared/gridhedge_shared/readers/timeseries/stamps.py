"""Dates and times, however they are spelt."""

import re
from calendar import month_name
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from typing import Literal

DateOrder = Literal["day-first", "month-first"]

_MONTHS = {
    name.casefold()[:length]: number
    for number, name in enumerate(month_name)
    for length in (3, 4, None)
    if number
}
_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_OFFSET_HOURS |= {"eet": 2, "eest": 3, "aest": 10, "est": -5, "edt": -4, "cdt": -5}
_OFFSET_HOURS |= {"cst": -6, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_NUMERIC_DATE = r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.] ?(?P<y>\d{4}|\d\d)(?!\d)"
_DATES = (
    r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
    r"(?P<y>(?:19|2[01])\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
    _NUMERIC_DATE,
    r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-z]{3,9})[-/., ]*(?P<y>\d{4}|\d\d)(?!\d)",
    r"(?P<m>[a-z]{3,9})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_CLOCK = (
    r"(?:[t, ]*(?P<hour>\d\d?)(?:[:.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?))?"
    r" ?\(?(?P<zone>[a-z]{1,4})?(?:(?P<sign>[-+])(?P<east>\d\d?):?(?P<east_minutes>\d\d)?)?\)?"
)
_FORMS = [re.compile(_WEEKDAY + date + _CLOCK) for date in _DATES]
_USUAL = re.compile(r"20\d\d-\d\d-\d\d[T ]([01]\d|2[0-3])(:\d\d){1,2}(Z|[-+]\d\d:\d\d)?", re.ASCII)
"""Python reads these several times faster."""
_RANGE = re.compile(r" (?:-|–|to) ")


def looks_like_a_stamp(text: str) -> bool:
    return len(text) >= 6 and _matched(ends_of(text)[0]) is not None


def is_midnight(text: str) -> bool:
    """True for a date alone, or as a spreadsheet saves one."""
    found = _matched(text)
    return found is not None and not int(found["hour"] or 0) and not int(found["minute"] or 0)


def ends_of(text: str) -> list[str]:
    """One stamp, or the two of a range."""
    return _RANGE.split(text, maxsplit=1)


def possible_orders(texts: Iterable[str]) -> tuple[list[DateOrder], str | None]:
    """The orders that fit every date, and a date on which they differ if there is one.

    A date with full stops has its day first.
    """
    orders: list[DateOrder] = ["day-first", "month-first"]
    example = None
    for text in {text.partition(" ")[0] for text in texts}:
        if found := re.match(_NUMERIC_DATE, text):
            first, second = int(found["a"]), int(found["b"])
            if (first > 12 or found["mark"] == ".") and second <= 12:
                return ["day-first"], None
            if second > 12:
                return ["month-first"], None
            example = min(example or text, text) if first != second else example
    return orders, example


def parse_stamp(text: str, order: DateOrder) -> datetime:
    """It has a time zone only if the text gives one. Raises ValueError."""
    if _USUAL.fullmatch(text):
        return datetime.fromisoformat(text)
    found = _matched(text)
    if found is None:
        raise ValueError(text)
    part = found.groupdict()
    day, month = part.get("d") or part["a"], part.get("m") or part["b"]
    if "a" in part and order == "month-first":
        day, month = month, day
    year = int(part["y"]) + (0 if len(part["y"]) == 4 else 2000 if int(part["y"]) < 70 else 1900)
    hour, minute, second = (int(part[name] or 0) for name in ("hour", "minute", "second"))
    if hour > (12 if part["half"] else 24) or max(minute, second) > 59 or not 1900 < year < 2300:
        raise ValueError(text)
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "p")
    zone = None
    if part["sign"]:
        east = timedelta(hours=int(part["east"]), minutes=int(part["east_minutes"] or 0))
        zone = timezone(east if part["sign"] == "+" else -east)
    elif part["zone"]:
        zone = timezone(timedelta(hours=_OFFSET_HOURS[part["zone"]]))
    midnight = datetime(year, _MONTHS.get(month) or int(month), int(day), tzinfo=zone)
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)


def _matched(text: str) -> re.Match[str] | None:
    plain = " ".join(text[:80].casefold().split())
    for form in _FORMS:
        if (found := form.fullmatch(plain)) and found["zone"] in (None, *_OFFSET_HOURS):
            return found
    return None

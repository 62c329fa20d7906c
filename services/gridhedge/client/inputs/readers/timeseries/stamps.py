"""Dates and times, however they are spelt."""

import math
import re
from calendar import month_name
from datetime import date
from typing import Literal, NamedTuple

from gridhedge.client.inputs.readers.timeseries.zones import OFFSET_HOURS

DateOrder = Literal["day-first", "month-first", "year-first"]

DAY_SECONDS = 86400
STEP_SECONDS = (60, 120, 300, 600, 900, 1200, 1800, 3600)
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
_EPOCH = date(1970, 1, 1).toordinal()
_ABROAD = (
    "januar janv janvier ene enero",
    "februar févr février febrero",
    "mär mrz märz mars marzo",
    "avr avril abr abril",
    "mai mayo",
    "juni juin junio",
    "jly juli juil juillet julio",
    "août ago agosto",
    "septembre septiembre",
    "okt oktober octobre octubre",
    "novembre noviembre",
    "dez dezember déc décembre dic diciembre",
)
MONTHS = {
    name: number
    for number, english in enumerate(map(str.casefold, month_name))
    if number
    for name in (english, english[:3], english[:4], *_ABROAD[number - 1].split())
}
_MONTH, _DAY = f"(?P<m>{'|'.join(MONTHS)})", r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<y>\d{4}|\d\d(?![\d:]))"
_NUMERIC_DATE = r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.] ?(?P<y>\d{4}|\d\d(?!\d))"
_DATES = (
    r"(?P<y>\d{4})[-/. _](?P<m>\d\d?)[-/. _](?P<d>\d\d?)",
    r"(?P<y>(?:19|2[01])\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
    _NUMERIC_DATE,
    r"(?P<a>\d\d?)(?P<mark> )(?P<b>\d\d?) (?P<y>(?:19|2[01])\d\d)",
    rf"(?P<y>\d{{4}})[-/. ]{_MONTH}[-/. ]{_DAY}",
    rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}",
    rf"{_MONTH}[-/. ]+{_DAY}[-/, ]+(?P<y>\d{{4}})",
    rf"{_MONTH}[-/. ]+{_DAY}(?!\d)",
    rf"{_DAY}[-/. ]*{_MONTH}",
    r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)\.?(?= \d\d?:)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_CLOCK = (
    r"(?:[t,_: ]*(?:he ?)?(?P<hour>\d\d?)(?P<pass>[abx*](?=:))?"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?)(?P<repeat>[abx*](?![a-z])|\(?dst\)?)?)?"
    r" ?[(\[]?(?P<zone>[a-z]{1,4})? ?"
    r"(?:(?P<sign>[-+])(?P<east>\d\d?):?(?P<east_minutes>\d\d)?)?[)\]]?"
)
_FORMS = [re.compile(_WEEKDAY + form + _CLOCK, re.ASCII) for form in _DATES]
_RANGE = re.compile(r" (?:-|–|to|bis) ")
_NAMED_ZONE = re.compile(r" ?[(\[]? ?([A-Za-z]{3,9}/[A-Za-z][\w/+-]{2,30})[)\]]?$")


class Stamp(NamedTuple):
    """A date and time as it is written, in seconds."""

    day: float
    """Its midnight since 1970, by its own clock."""
    time: float
    """Since then. 24:00 is a whole day."""
    offset: float
    """East of UTC, or NaN if it gives none."""
    is_repeat: bool
    """It is marked as the second of two hours with one name, as 02X, 02* and 3B are."""


class NoYearError(ValueError):
    """A typical year's dates have none."""


def looks_like_a_stamp(text: str) -> bool:
    return len(text) >= 5 and _matched(ends_of(without_zone_name(text)[0])[0]) is not None


def is_midnight(text: str) -> bool:
    """True for a date alone, or as a spreadsheet saves one."""
    found = _matched(text)
    return found is not None and not int(found["hour"] or 0) and not int(found["minute"] or 0)


def ends_of(text: str) -> tuple[str, str]:
    """The two stamps of a range. Any other text is given twice."""
    parts = _RANGE.split(text, maxsplit=1)
    return parts[0], parts[-1]


def without_zone_name(text: str) -> tuple[str, str]:
    """A stamp, and the name at its end if it has one, such as (CET/CEST) or [Europe/Paris]."""
    found = _NAMED_ZONE.search(text[:120])
    return (text[: found.start()], found[1]) if found else (text, "")


def orders_of(text: str) -> tuple[DateOrder, ...]:
    """The orders in which a date could be written. There are none if it spells its month out."""
    parts = found.groupdict() if (found := _matched(text)) else {}
    if "a" not in parts:
        return ()
    return _ORDERS if len(parts.get("y", "")) == 2 else _ORDERS[:2]


def has_full_stops(text: str) -> bool:
    found = _matched(text)
    return found is not None and found.groupdict().get("mark") == "."


def month_number(text: str) -> int:
    return MONTHS.get(text.casefold().rstrip(".")) or int(text[:12])


def midnight(year: int, month: int, day: int) -> float:
    """The start of a day in seconds since 1970. Raises ValueError if there is no such day."""
    if not (1900 < year < 2300 and month <= 12 and day <= 31):
        raise ValueError(year, month, day)
    return float((date(year, month, day).toordinal() - _EPOCH) * DAY_SECONDS)


def full_year(text: str) -> int:
    return int(text[:5]) + (0 if len(text) > 2 else 2000 if int(text) < 70 else 1900)


def parse_stamp(text: str, order: DateOrder = "day-first", year: int | None = None) -> Stamp:
    """`year` takes the place of its own. Raises ValueError."""
    found = _matched(text)
    if found is None:
        raise ValueError(text)
    part = found.groupdict()
    day, month, own_year = part.get("d") or part["a"], part.get("m") or part["b"], part.get("y")
    if "a" in part and order == "month-first":
        day, month = month, day
    elif "a" in part and order == "year-first" and own_year:
        day, own_year = own_year, day
    if year is None and own_year is None:
        raise NoYearError(text)
    start = midnight(year or full_year(own_year or ""), month_number(month), int(day))
    is_repeat = (part["pass"] or part["repeat"]) in ("b", "x", "*")
    return Stamp(start, _time_of_day(part), _offset(part), is_repeat)


def parse_clock(text: str) -> Stamp:
    """A time with no date, as if on the first day of 1970. Raises ValueError."""
    # A spreadsheet turns a time into a moment on its own first day, and 24:00 into the next.
    if found := re.match(r"(1899-12-3[01]|1900-01-01)[ T]?", text):
        text = text[found.end() :] or "00:00"
        text = "24:00" if found[1] == "1900-01-01" and text.startswith("00:00") else text
    if not text[:1].isalnum():
        raise ValueError(text)
    return parse_stamp(f"1970-01-01 {text}")


def _time_of_day(part: dict[str, str]) -> float:
    hour, minute, second = (int(part[name] or 0) for name in ("hour", "minute", "second"))
    if hour > (12 if part["half"] else 25) or max(minute, second) > 59:
        raise ValueError(hour, minute, second)
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "p")
    return 3600 * hour + 60 * minute + second + ((part["fraction"] or ".0")[1] >= "5")


def _offset(part: dict[str, str]) -> float:
    if part["sign"]:
        if int(part["east"]) > 24:
            raise ValueError(part["east"])
        east = 3600 * int(part["east"]) + 60 * int(part["east_minutes"] or 0)
        return east if part["sign"] == "+" else -east
    return 3600 * OFFSET_HOURS[part["zone"]] if part["zone"] else math.nan


def _matched(text: str) -> re.Match[str] | None:
    if len(text) > 80:
        return None
    plain = " ".join(text.casefold().split())
    for form in _FORMS:
        if (found := form.fullmatch(plain)) and found["zone"] in (None, *OFFSET_HOURS):
            return found
    return None

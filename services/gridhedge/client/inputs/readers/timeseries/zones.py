"""The time zones that a file names, in a stamp, a column, a heading or a title."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

_REGIONS = {
    "Europe/London": (0, "gmt", "bst"),
    "Europe/Lisbon": (0, "wet", "west"),
    "Europe/Brussels": (1, "cet", "cest"),
    "Europe/Berlin": (1, "mez", "mesz"),
    "Europe/Athens": (2, "eet", "eest"),
    "Australia/Adelaide": (9.5, "acst", "acdt"),
    "Australia/Sydney": (10, "aest", "aedt"),
    "Pacific/Auckland": (12, "nzst", "nzdt"),
    "America/New_York": (-5, "est", "edt"),
    "America/Chicago": (-6, "cst", "cdt"),
    "America/Denver": (-7, "mst", "mdt"),
    "America/Los_Angeles": (-8, "pst", "pdt"),
    "America/Anchorage": (-9, "akst", "akdt"),
}
"""A zone's standard offset in hours, and its two abbreviations."""
OFFSET_HOURS = {"z": 0.0, "utc": 0, "sast": 2, "awst": 8, "sgt": 8, "jst": 9, "kst": 9}
OFFSET_HOURS |= {"hst": -10, "brt": -3, "msk": 3, "hkt": 8}
OFFSET_HOURS |= {
    name: hours + is_summer
    for hours, *names in _REGIONS.values()
    for is_summer, name in enumerate(names)
}
_REGION_OF = {name: zone for zone, (_, *names) in _REGIONS.items() for name in names}
_SPELT = {
    "coordinated universal": "utc",
    "greenwich mean": "gmt",
    "central european": "cet",
    "eastern european": "eet",
    "western european": "wet",
    "australian eastern": "aest",
    "new zealand": "nzst",
    "eastern": "est",
    "central": "cst",
    "mountain": "mst",
    "pacific": "pst",
}
_IN_WORDS = re.compile(
    rf"({'|'.join(_SPELT)}) (standard |daylight (?:savings? )?|summer |prevailing )?time", re.I
)
_IANA = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|Etc|US|Canada)/[\w/+-]*\w"
)
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+−]) ?(\d\d?)(?::?([0-5]\d))?(?!\d)", re.IGNORECASE)
WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_PREVAILING = re.compile(r"([ecmp])p?t")
_PLACE = re.compile(
    r"[(\[]([a-z][a-z ]{1,20}?)(?: local)?(?: time)?[)\]]|\b([a-z]{2,20})(?: local)? time\b"
)
_PLACES = {"uk": "Europe/London", "nem": "Etc/GMT-10", "german": "Europe/Berlin"}
_BARE_OFFSET = re.compile(r"[(\[]([-+]\d\d:?\d\d)[)\]]")
_ABBREVIATION = re.compile(r"[(\[]((?!DST)[A-Z]{2,3}T)[)\]]")
_ALSO_WORDS = {"z", "wet", "west", "et", "ct", "mt", "pt"}
"""These more often mean something else, so they count only in brackets, or alone."""


class NamedZone(NamedTuple):
    name: str
    zone: tzinfo
    seasonal: tzinfo | None = None
    """People also write an abbreviation, such as CET, for the zone that changes its clocks."""

    @classmethod
    def fixed(cls, hours: float) -> "NamedZone":
        zone = timezone(timedelta(minutes=round(60 * hours)))
        return cls(str(zone), zone)

    @classmethod
    def called(cls, name: str) -> "NamedZone":
        return cls(name, ZoneInfo(name))


def zone_in(text: str, is_prose: bool = False) -> NamedZone | None:
    """The zone that a text names. In prose, only capitals make an abbreviation."""
    return next(_zones_in(text[:300], is_prose), None)


def zone_of_cell(text: str) -> NamedZone | None:
    """Under a heading such as Time Zone, a number is an offset in hours."""
    if found := re.fullmatch(r"([-+]?)(0?\d|1[0-4])(?:(\.\d\d?)|:?([0-5]\d))?", text):
        hours = int(found[2]) + float(found[3] or 0) + int(found[4] or 0) / 60
        return NamedZone.fixed(-hours if found[1] == "-" else hours)
    return zone_in(text)


def unknown_zone_in(heading: str) -> str | None:
    """An abbreviation such as IST, which is India's, Ireland's or Israel's."""
    found = _ABBREVIATION.search(heading[:300])
    return found[1] if found and not zone_in(heading) else None


def _zones_in(text: str, is_prose: bool) -> Iterator[NamedZone]:
    for name in _IANA.findall(text):
        with suppress(KeyError, ValueError, OSError):
            yield NamedZone.called(name)
    for sign, hours, minutes in _OFFSET.findall(text):
        if int(hours) <= 14:
            east = int(hours) + int(minutes or 0) / 60
            yield NamedZone.fixed(east if sign == "+" else -east)
    for region, kind in _IN_WORDS.findall(text):
        yield _spelt(_SPELT[region.casefold()], kind.casefold())
    words = [x.casefold() for x in WORD.findall(text) if _may_abbreviate(x, text, is_prose)]
    for region, (_, *names) in _REGIONS.items():
        if set(names) <= set(words) or "/".join(names) in text.casefold():
            yield NamedZone.called(region)
    for word in words:
        if found := _PREVAILING.fullmatch(word):
            yield NamedZone.called(_REGION_OF[f"{found[1]}st"])
        elif word in OFFSET_HOURS:
            yield _abbreviated(word)
    if not is_prose and re.search(r"^(utc|gmt)|(utc|gmt)$", text.casefold()):
        yield NamedZone.fixed(0)
    yield from filter(None, map(zone_of_cell, _BARE_OFFSET.findall(text)))
    for in_brackets, before_time in _PLACE.findall(text.casefold()):
        # In a title, a place in brackets is more often the plant's than the clock's.
        place = before_time or ("" if is_prose and "time)" not in text.casefold() else in_brackets)
        if place not in ("", "local", "date", "real") and (name := _zones_by_place().get(place)):
            yield NamedZone.called(name)


@cache
def _zones_by_place() -> dict[str, str]:
    cities = sorted(filter(_IANA.fullmatch, available_timezones()))
    by_city = {x.rpartition("/")[2].replace("_", " ").casefold(): x for x in cities}
    by_city = {city: x for city, x in by_city.items() if not x.startswith("Etc/")}
    return by_city | {name: _REGION_OF[x] for name, x in _SPELT.items() if x != "utc"} | _PLACES


def _may_abbreviate(word: str, text: str, is_prose: bool) -> bool:
    if word.casefold() in _ALSO_WORDS:
        return word.isupper() and (word == text or f"({word})" in text or f"[{word}]" in text)
    return word.isupper() or not is_prose


def _abbreviated(word: str) -> NamedZone:
    region = _REGION_OF.get(word) if word != "gmt" else None
    fixed = NamedZone.fixed(OFFSET_HOURS[word])
    return NamedZone(word.upper(), fixed.zone, ZoneInfo(region)) if region else fixed


def _spelt(standard: str, kind: str) -> NamedZone:
    if kind.startswith(("daylight", "summer")) and standard in _REGION_OF:
        return _abbreviated(_REGIONS[_REGION_OF[standard]][2])
    if kind == "standard " or standard in ("utc", "gmt", "cet", "eet", "wet"):
        return _abbreviated(standard)
    return NamedZone.called(_REGION_OF[standard])

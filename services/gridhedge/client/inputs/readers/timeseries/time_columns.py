"""Which of a table's columns tell the time, and how."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from gridhedge.client.inputs.readers.tables.sheet import Line, folded
from gridhedge.client.inputs.readers.timeseries.publishers import Layout
from gridhedge.client.inputs.readers.timeseries.stamps import is_midnight, looks_like_a_stamp
from gridhedge.client.inputs.readers.timeseries.title import ZONE_NAMES
from gridhedge.client.inputs.readers.timeseries.zones import WORD, zone_in, zone_of_cell

Edge = Literal["start", "end"]

_END_WORDS = re.compile("end|ending|ends|ende|he|bis|to|until|fin|hasta|slut", re.I)
_START_WORDS = re.compile("start|starting|begin|beginning|hb|from|von|beginn|anfang|desde", re.I)
_GLUED = r"(?:^|hour|hr|interval|period|time|date|utc|gmt){}(?:$|time|date|utc|gmt)"
_ZONE_WORDS = r"utc|gmt|local|ept|cet|cest|[()\[\]/]"
_TIME_NAMES = ("time", "timestamp", "datetime", "intervalstart")
_DATE_PARTS = (
    "year|yr|yyyy|jahr|año|ano|année",
    "month|mo|mon|monat|mes|mois",
    "day|dy|dd|tag|d[ií]a|jour",
)
_MONTH_WORDS = "month|m[eê]s|monat|mois|mm|ym|period|date"
_KINDS = r"(settlement|trading|delivery|dispatch|opr|market)?"
_HOUR_NAMES = rf"{_KINDS}(h|hr|he|hb|hours?|stunde|hora|heure)(ending|beginning|end|start|ofday)?"
_MINUTE_NAMES = r"min|minutes?|minuto"
_PERIOD_NAMES = rf"{_KINDS}(period[eo]?|interval)(id|no|number)?|sp|tp|hh|half-?hour|isp|ptu"
_PART_NAMES = r"(delivery)?(interval|quarter(-?hour)?)"
_ENDS_BY_CUSTOM = re.compile("settlementdate|intervaldatetime")
"""Australia's market names an interval by its end."""
WHOLE_NUMBER = re.compile(r"(?:[a-z]{1,4}\W?)?([0-9]{1,3})(?::00){0,2}(?:[.,]0+)? ?([abx*]|dst)?")
YEAR_AND_MONTH = (
    re.compile(r"(?P<year>(?:19|2[01])\d\d)[-/.mM]?(?P<month>0[1-9]|1[0-2])"),
    re.compile(r"(?P<month>\d\d?|[A-Za-z]{3,9})[-/. ](?P<year>(?:19|2[01])\d\d)"),
)
_NO_COLON = re.compile(r"0|[012]?\d[0-5][05]")
_COUNTED = list(map(str, range(1, 24)))
_ABOUT_THE_ROW = re.compile("publi|creat|updat|modifi")
_FLAG_NAMES = r"repeatedhour(flag)?"
_TIME = r"\d\d?[abx*]?[:h]\d\d(:\d\d)?( ?[ap]m)?"
_CLOCK_CELL = re.compile(
    rf"{_TIME}( ?[-–] ?{_TIME}| ?[a-z*]{{1,4}})?|\d\d?\s?[-–]\s?\d\d?|1899-12-3.*", re.I
)


@dataclass(frozen=True)
class TimeColumns:
    """Each is a column's place. With no `stamp` and no `date_parts`, the title gives the day."""

    stamp: int | None = None
    date_parts: tuple[int | None, int, int] | None = None
    """The year, if there is one, the month and the day. The first two may be one column."""
    clock: int | None = None
    """The time of day, beside a date. So is one of the next two."""
    hour: int | None = None
    period: int | None = None
    minute: int | None = None
    part: int | None = None
    """It numbers the parts of each hour."""
    end: int | None = None
    """The interval's end, beside a `stamp` or `clock` that is its start."""
    repeat_flag: int | None = None
    zone: int | None = None
    edge: Edge | None = None
    """What the headings say that a stamp, clock or hour names."""

    @property
    def written(self) -> list[int]:
        """The columns that a person would read as the time, from the largest part down."""
        parts = self.clock, self.hour, self.period, self.minute, self.part
        columns = dict.fromkeys([self.stamp, *(self.date_parts or ()), *parts])
        return [at for at in columns if at is not None]

    @property
    def used(self) -> list[int]:
        others = self.end, self.repeat_flag, self.zone
        return self.written + [at for at in others if at is not None]

    @property
    def has_day(self) -> bool:
        return self.stamp is not None or self.date_parts is not None

    @property
    def has_time_of_day(self) -> bool:
        return (self.clock, self.hour, self.period) != (None, None, None)


def edge_in(name: str) -> Edge | None:
    def says(words: re.Pattern[str], glued: str) -> bool:
        is_a_word = any(map(words.fullmatch, WORD.findall(name)))
        return is_a_word or bool(re.search(_GLUED.format(glued), folded(name)))

    if says(_START_WORDS, "(start|begin(ning)?)"):
        return "start"
    return "end" if says(_END_WORDS, "end(ing)?") else None


class Headings:
    """A table's names, with its first rows."""

    def __init__(self, names: Sequence[str], data: Sequence[Line]) -> None:
        self.names, self._folded = names, list(map(folded, names))
        self._cells = [
            [row[at] for _, row in data if at < len(row) and row[at]] for at in range(len(names))
        ]

    def matching(self, pattern: str | None, most: int | None = None) -> int | None:
        """The first column so named. A zone or a remark in brackets may follow the name.

        With `most`, its cells must also be whole numbers up to that.
        """
        whole = re.compile(rf"(?:{pattern})(\(.*\)|\[.*\]|utc|gmt|[ecmp][sp]t|cet)?")
        fitting = (at for at, name in enumerate(self._folded) if whole.fullmatch(name))
        fitting = (at for at in fitting if most is None or self._counts(at, most))
        return next(fitting, None) if pattern else None

    def date_parts(self) -> tuple[int | None, int, int] | None:
        year, month = map(self.matching, _DATE_PARTS[:2])
        if (day := self.matching(_DATE_PARTS[2], most=31)) is None:
            return None
        for at, cells in enumerate(self._cells) if year is None or month is None else ():
            is_named = at == month or re.search(_MONTH_WORDS, self._folded[at])
            if is_named and cells and any(form.fullmatch(cells[0]) for form in YEAR_AND_MONTH):
                return at, at, day
        return None if month is None else (year, month, day)

    def _counts(self, at: int, most: int) -> bool:
        """A few cells may be mistakes, which are named when they are read."""
        cells = ("24" if x.startswith("1900-01-01") else x.casefold() for x in self._cells[at])
        fits = [bool(x and int(x[1]) <= most) for x in map(WHOLE_NUMBER.fullmatch, cells)]
        return 2 * sum(fits) >= len(fits)

    def _moves_with(self, hour: int, other: int) -> bool:
        """Whether it takes another value whenever the hour does, as a count of periods must."""
        rows = pairwise(zip(self._cells[hour], self._cells[other], strict=False))
        moves = [a[1] != b[1] for a, b in rows if a[0] != b[0]]
        return 2 * sum(moves) >= len(moves)

    def of_publisher(self, layout: Layout) -> TimeColumns:
        first, *more = [self.matching(pattern) for pattern in layout.time] or [None]
        return TimeColumns(
            stamp=None if len(more) == 2 else first,
            date_parts=self.date_parts() if len(more) == 2 else None,
            clock=more[0] if len(more) == 1 else None,
            hour=self.matching(layout.hour),
            period=self.matching(layout.period),
            part=self.matching(layout.part and layout.part[0]),
            end=self.matching(layout.end),
            repeat_flag=self.matching(layout.repeat_flag),
            zone=self._zone_column(),
            edge="end" if layout.hour else None,
        )

    def inferred(self, chosen: int | None, skipped: Collection[int]) -> TimeColumns:
        """`chosen` is the user's column of stamps, and `skipped` those that hold a day's values.

        Raises ValueError if several columns hold times.
        """
        others = sorted(set(range(len(self.names))) - set(skipped))
        dated = [at for at in others if self._cells[at] and looks_like_a_stamp(self._cells[at][0])]
        dated = [at for at in dated if not self._cells[at][0].startswith("1899")]
        found = TimeColumns(zone=self._zone_column(), repeat_flag=self.matching(_FLAG_NAMES))
        if chosen is not None and self._is_clock(chosen):
            chosen = None
        if chosen is None and not dated:
            return self._with_time_of_day(replace(found, date_parts=self.date_parts()), others)
        stamp = self._stamp_column(dated) if chosen is None else chosen
        ends = [at for at in dated if edge_in(self.names[at]) == "end" and at != stamp]
        if len(ends) == 1 and edge_in(self.names[stamp]) != "end":
            zones = [zone_in(self.names[at]) for at in (stamp, ends[0])]
            if zones[0] == zones[1] or not zones[1]:
                found = replace(found, end=ends[0])
            elif not zones[0] and edge_in(self.names[stamp]) is None:
                # The other may be the same end by the local clock, so it is not to be trusted.
                stamp = ends[0]
        found = replace(found, stamp=stamp, edge=edge_in(self.names[stamp]))
        if self.holds_dates(stamp):
            return self._with_time_of_day(found, others)
        return replace(found, edge="end") if _ENDS_BY_CUSTOM.match(self._folded[stamp]) else found

    def holds_dates(self, at: int | None) -> bool:
        return at is None or all(map(is_midnight, filter(looks_like_a_stamp, self._cells[at])))

    def _with_time_of_day(self, found: TimeColumns, others: Sequence[int]) -> TimeColumns:
        """Beside a column of dates, another column must tell the time."""
        clocks = [at for at in others if self._is_clock(at)]
        starts = [at for at in clocks if edge_in(self.names[at]) != "end"]
        hour, period = self.matching(_HOUR_NAMES, most=25), self.matching(_PERIOD_NAMES, most=300)
        if clocks:
            clock, ends = (starts or clocks)[0], [at for at in clocks if at not in starts]
            end = ends[0] if starts and ends else None
            edge = edge_in(self.names[clock]) or found.edge
            return replace(found, clock=clock, end=end, edge=edge)
        minute, part = self.matching(_MINUTE_NAMES, most=60), self.matching(_PART_NAMES, most=60)
        if hour is not None and (period in (None, part) or not self._moves_with(hour, period or 0)):
            edge = edge_in(self.names[hour]) or found.edge
            return replace(found, hour=hour, minute=minute, part=part, end=None, edge=edge)
        period = self._counter(found, others) if period is None else period
        return found if period is None else replace(found, period=period, end=None)

    def _is_clock(self, at: int) -> bool:
        cells = self._cells[at]
        is_named = re.fullmatch(r"time|hhmm|hour(ending)?|uhrzeit", self._folded[at])
        if is_named and len(set(cells)) > 1 and all(map(_NO_COLON.fullmatch, cells)):
            return True
        return bool(cells and _CLOCK_CELL.fullmatch(cells[0]))

    def _counter(self, found: TimeColumns, others: Sequence[int]) -> int | None:
        """In whatever language it is headed, a column that counts through the first day."""
        if found.stamp is None or len(set(self._cells[found.stamp][: len(_COUNTED)])) != 1:
            return None
        return next((at for at in others if self._cells[at][: len(_COUNTED)] == _COUNTED), None)

    def _zone_column(self) -> int | None:
        """The column of zones, told by its name or by cells that are nothing but a zone."""
        if (at := self.matching(ZONE_NAMES)) is not None and self._cells[at]:
            is_zone = self._folded[at] != "offset" or re.match("[-+]0|UTC", self._cells[at][0])
            return at if is_zone else None
        if (at := self.matching("zone")) is not None and self._cells[at]:
            first = self._cells[at][0]
            return at if re.match(r"UTC|GMT|CES?T$|\w+/", first) and zone_of_cell(first) else None
        return None

    def _stamp_column(self, dated: Sequence[int]) -> int:
        dated = [at for at in dated if not _ABOUT_THE_ROW.search(self._folded[at])] or dated
        starts = [at for at in dated if edge_in(self.names[at]) != "end"] or list(dated)
        bare = {at: re.sub(_ZONE_WORDS, "", self._folded[at]) for at in starts}
        best = max(starts, key=lambda at: bool(re.search("utc|gmt", self._folded[at])))
        # One name on two clocks, as in HourUTC and HourDK.
        stem, slack = bare[best], 0 if bare[best] == self._folded[best] else 3
        if all(x.startswith(stem) and len(x) - len(stem) <= slack for x in bare.values()):
            return best
        usual = [at for at in starts if self._folded[at] in _TIME_NAMES]
        timed = [at for at in starts if not self.holds_dates(at)]
        usual = usual or [at for at in timed if len(timed) == 1 and edge_in(self.names[at])]
        if len(usual) == 1:
            return usual[0]
        listed = ", ".join(f"'{self.names[at]}'" for at in starts[:12])
        raise ValueError(f"{listed} all hold times")

"""Each row's interval in UTC, through clock changes and hour-ending stamps."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge_contracts.files import TimedFile
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.timeseries.header import option
from gridhedge_shared.readers.timeseries.records import Records
from gridhedge_shared.readers.timeseries.stamps import (
    DateOrder,
    ends_of,
    parse_stamp,
    possible_orders,
)

STEP_SECONDS = (300, 900, 1800, 3600)

_NAMED_ZONES = {
    "cet/cest": "Europe/Brussels",
    "eet/eest": "Europe/Athens",
    "wet/west": "Europe/Lisbon",
    "ept": "America/New_York",
    "utc": "UTC",
    "gmt": "UTC",
}
_TZ = option("tz", "time_zone")


class Clock:
    """Reads the times of one series' rows. Seconds count from 1970, in UTC."""

    def __init__(self, records: Records, source: TimedFile, default_zone: str | None) -> None:
        self._records, self._source, self._default_zone = records, source, default_zone
        self._header, self._layout = records.header, records.header.layout
        found = map(
            self._header.matching, [*self._layout.time, self._layout.hour, self._layout.period]
        )
        self.columns = [at for at in found if at is not None]
        self._wall_seconds: Floats | None = None

    def moments(self) -> Floats:
        """Each row's stamp, or start. It is NaN for a time that the clocks skip."""
        local = self._read_stamps()
        if self._layout.period:
            return self._counted(local, self._whole_numbers(self._layout.period, 300))
        if self._layout.hour:
            return self._by_hours(local)
        self._local = local
        return self._in_utc(local)

    def intervals(self, moments: Floats, rows: Sequence[int]) -> tuple[Floats, Floats]:
        """The starts and ends for distinct `moments` in order, which are those of `rows`."""
        layout = self._layout
        stated = None if self._wall_seconds is None else self._wall_seconds[rows]
        if stated is not None and np.isin(stated, STEP_SECONDS).any():
            # On the wall clock, an interval that meets a clock change is an hour too long or short.
            seconds = np.where(np.isin(stated % 3600, STEP_SECONDS), stated % 3600, 3600)
            if self._source.stamps != "end" or layout.hour or layout.period:
                return moments, moments + seconds
        seconds = self._steps(moments, rows)
        if self._stamps_end(seconds, rows):
            starts = moments - np.append(seconds[:1], seconds[:-1])
            return np.maximum(starts, np.append(-np.inf, moments[:-1])), moments
        return moments, np.minimum(moments + seconds, np.append(moments[1:], np.inf))

    def skipped(self, row: int) -> InputError:
        remedy = f"If the file keeps one offset all year, name it with {_TZ}, such as Etc/GMT-1."
        return self._error(row, f"the clocks of {self._zone()} skip this time. {remedy}")

    def _read_stamps(self) -> list[datetime]:
        layout, records = self._layout, self._records
        parts = [records.cells(at) for at in self.columns[: len(layout.time)]]
        if layout.title_date:
            found = re.search(layout.title_date, self._header.title, re.IGNORECASE)
            if found is None:
                raise self._header.error("the title that gives the day is missing. Put it back.")
            texts = [found[1]] * len(records.rows)
        elif len(parts) == 2:
            texts = [
                f"{_date_part(day)} {re.sub(' ?- ?.*', '', clock)}"
                for day, clock in zip(*parts, strict=True)
            ]
        else:
            texts = list(map("-".join, zip(*parts, strict=True)))
        self._texts, edges = texts, list(map(ends_of, texts))
        order = self._order([edge[0] for edge in edges])
        stamps = self._parsed([edge[0] for edge in edges], order)
        end = self._header.matching(layout.end)
        if end is not None or all(len(edge) == 2 for edge in edges):
            ends = self._parsed(
                [edge[-1] for edge in edges] if end is None else records.cells(end), order
            )
            spans = (
                b.replace(tzinfo=None) - a.replace(tzinfo=None)
                for a, b in zip(stamps, ends, strict=True)
            )
            self._wall_seconds = np.array([span.total_seconds() for span in spans])
            if (np.abs(self._wall_seconds) > 7200).all():
                raise self._error(0, "its interval is over an hour. Use 5, 15, 30 or 60 minutes.")
        return stamps

    def _parsed(self, texts: Sequence[str], order: DateOrder) -> list[datetime]:
        known: dict[str, datetime] = {}
        for row, text in enumerate(texts):
            try:
                known[text] = known.get(text) or parse_stamp(text, order)
            except ValueError:
                raise self._error(
                    row, f"'{text[:60]}' is not a time. Write it like 2024-07-10 13:00."
                ) from None
        return [known[text] for text in texts]

    def _order(self, texts: Sequence[str]) -> DateOrder:
        orders, example = possible_orders(texts)
        if self._source.dates or example is None:
            return self._source.dates or orders[0]
        usual = self._layout.dates
        days = sorted({stamp.date() for stamp in self._parsed(texts, usual)}) if usual else []
        # A publisher's days that fall a month apart were saved again in the other order.
        if usual is None or any((later - day).days > 27 for day, later in pairwise(days)):
            row = next(row for row, text in enumerate(texts) if text.startswith(example))
            remedy = f"Say which with {option('dates')}: day-first or month-first."
            raise self._error(row, f"'{example}' may have its day or its month first. {remedy}")
        return usual

    def _zone(self) -> tzinfo:
        name = self._header.names[self.columns[0]].casefold()
        if offset := re.search(r"(?:utc|gmt) ?([-+]\d\d?)(?::?(\d\d))?", name):
            minutes = int(offset[1][0] + (offset[2] or "0"))
            return timezone(timedelta(hours=int(offset[1]), minutes=minutes))
        named = [
            zone
            for word, zone in _NAMED_ZONES.items()
            if re.search(rf"(?<![a-z]){word}(?![a-z])|{word}$", name)
        ]
        zone = (
            next(iter(named), None)
            or self._source.time_zone
            or self._layout.zone
            or self._default_zone
        )
        if zone is None:
            remedy = f"Name it with {_TZ}, such as UTC or Europe/Madrid."
            raise self._error(0, f"'{self._texts[0]}' states no time zone. {remedy}")
        if not named and not self._source.time_zone:
            note = f"Its times are read in {zone}."
            self._records.notes += [note] * (note not in self._records.notes)
        return ZoneInfo(zone)

    def _in_utc(self, local: Sequence[datetime]) -> Floats:
        if all(stamp.tzinfo for stamp in local):
            return np.array([stamp.timestamp() for stamp in local])
        zone = self._zone()
        first, second = (
            np.array([s.replace(tzinfo=s.tzinfo or zone, fold=fold).timestamp() for s in local])
            for fold in (0, 1)
        )
        moments, repeated = np.where(second < first, np.nan, first), defaultdict(list)
        order = -1 if np.sign(np.diff(first)).sum() < 0 and len(first) > 2 else 1
        for row in np.flatnonzero(second > first).tolist()[::order]:
            repeated[local[row].date()].append(row)
        for rows in repeated.values():
            later = self._second_pass(rows, first)
            moments[later] = second[later]
        return moments

    def _second_pass(self, rows: list[int], moments: Floats) -> list[int]:
        """Of the rows in an hour that the clocks repeat, those in its repeat."""
        if (flag := self._header.matching(self._layout.repeat_flag)) is not None:
            return [r for r in rows if self._records.rows[r][flag].casefold() in ("y", "true")]
        counts, seen = Counter(moments[rows].tolist()), set()
        if set(counts.values()) == {2}:
            return [row for row in rows if moments[row] in seen or seen.add(moments[row])]  # type: ignore[func-returns-value]
        for at, (before, row) in enumerate(pairwise(rows), start=1):
            if moments[row] <= moments[before]:
                return rows[at:]
        remedy = (
            "Add its offset from UTC, as in 2025-11-02 01:00-04:00, or give both passes in order."
        )
        raise self._error(
            rows[0], f"the clocks change at '{self._texts[rows[0]]}' in {self._zone()}. {remedy}"
        )

    def _by_hours(self, days: Sequence[datetime]) -> Floats:
        layout = self._layout
        assert layout.hour is not None
        hours = self._whole_numbers(layout.hour, 25)
        name = self._header.names[self.columns[-1]].casefold()
        edge = self._source.stamps or (
            "start" if 0 in hours or re.search("beg|start", name) else None
        )
        if edge is None and not (
            layout.publisher or max(hours) >= 24 or re.search("end|^he$", name)
        ):
            remedy = f"Say which with {option('stamps')}: start or end."
            raise self._error(0, f"hour {hours[0]} may begin or end at that time. {remedy}")
        hours = [hour - (edge != "start") for hour in hours]
        minutes = layout.part[1] if layout.part else 60
        parts = (
            self._whole_numbers(layout.part[0], 60 // minutes) if layout.part else [1] * len(days)
        )
        self._wall_seconds = np.full(len(days), 60.0 * minutes)
        offsets = [
            timedelta(hours=h, minutes=(p - 1) * minutes) for h, p in zip(hours, parts, strict=True)
        ]
        # Some files number a long or short day's hours straight through, and others by the clock.
        last: dict[date, int] = defaultdict(int)
        for day, hour in zip(days, hours, strict=True):
            last[day.date()] = max(last[day.date()], hour + 1)
        zone = self._zone()
        counted = {
            day for day, count in last.items() if count != 24 and count == _hours_in(day, zone)
        }
        return self._in_utc(
            [
                _midnight(day.date(), zone) + offset
                if day.date() in counted
                else day.replace(tzinfo=None) + offset
                for day, offset in zip(days, offsets, strict=True)
            ]
        )

    def _counted(self, days: Sequence[datetime], periods: Sequence[int]) -> Floats:
        zone, last = self._zone(), defaultdict[date, int](int)
        for day, period in zip(days, periods, strict=True):
            last[day.date()] = max(last[day.date()], period)
        steps = {day: _hours_in(day, zone) * 3600 / count for day, count in last.items()}
        for row, day in enumerate(days):
            if steps[day.date()] not in STEP_SECONDS or periods[row] < 1:
                problem = (
                    f"{day:%Y-%m-%d} has {last[day.date()]} periods, "
                    f"which do not fill a day in {zone}"
                )
                raise self._error(row, f"{problem}. Give whole days from period 1, or check {_TZ}.")
        self._wall_seconds = np.array([steps[day.date()] for day in days])
        midnights = [_midnight(day.date(), zone).timestamp() for day in days]
        return np.asarray(midnights + (np.array(periods) - 1) * self._wall_seconds)

    def _whole_numbers(self, pattern: str, most: int) -> list[int]:
        column, numbers = self._header.matching(pattern) or 0, []
        for row, text in enumerate(self._records.cells(column)):
            # A spreadsheet turns the hour 24:00 into a moment on its first day.
            text = "24" if text.startswith("1900-01-01") else text
            found = re.fullmatch(r"(?:he? ?)?(\d{1,3})(?::00){0,2}(?:[.,]0+)?", text.casefold())
            if found is None or int(found[1]) > most:
                raise self._records.error(
                    row, column, f"'{text[:60]}' is not a whole number up to {most}. Correct it."
                )
            numbers.append(int(found[1]))
        return numbers

    def _steps(self, moments: Floats, rows: Sequence[int]) -> Floats:
        """The time from each stamp to the next, were there no gaps."""
        apart = np.diff(moments)
        if not len(apart):
            raise self._error(0, "there are fewer than two rows. Add some.")
        shortest = max(apart.min(), STEP_SECONDS[0]) if self._layout.irregular else apart.min()
        if shortest not in STEP_SECONDS:
            problem = f"this is {timedelta(seconds=shortest)} after the row before"
            raise self._error(
                rows[int(apart.argmin()) + 1], f"{problem}. Use steps of 5, 15, 30 or 60 minutes."
            )
        # A longer step that lasts most of a day is a change of step, and not a string of gaps.
        spell = np.cumsum(np.diff(apart, prepend=0) != 0)
        lasting = (np.bincount(spell, apart)[spell] >= 22 * 3600) & np.isin(apart, STEP_SECONDS)
        seconds = np.where(lasting, apart, shortest)
        return np.append(seconds, seconds[-1])

    def _stamps_end(self, seconds: Floats, rows: Sequence[int]) -> bool:
        usual, (first, last) = self._layout.stamps, (self._local[rows[at]] for at in (0, -1))
        if self._source.stamps:
            return self._source.stamps == "end"
        if usual != "start" or self._layout.publisher:
            return usual == "end" or (usual != "start" and seconds[0] < 3600)
        if any(re.search(r"(?<![\d:])24:00", text) for text in self._texts):
            self._records.notes.append("A stamp of 24:00 shows that each names its interval's end.")
            return True
        if (
            not first.tzinfo
            and last.time() == (first - timedelta(seconds=seconds[0])).time() == time()
        ):
            problem = (
                f"the stamps run from {first:%H:%M} to midnight, "
                "so each may name its interval's end"
            )
            raise self._error(
                rows[0], f"{problem}. Say which with {option('stamps')}: start or end."
            )
        return False

    def _error(self, row: int, message: str) -> InputError:
        return self._records.error(row, self.columns[0], message)


def _date_part(text: str) -> str:
    return re.sub(r"[T ]00:00(:00)?$", "", text)


def _midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def _hours_in(day: date, zone: tzinfo) -> float:
    return (_midnight(day + timedelta(days=1), zone) - _midnight(day, zone)) / timedelta(hours=1)

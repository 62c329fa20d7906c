"""Reading whole columns of dates and times. The order of day and month is one for a column."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from gridhedge.client.inputs.readers.timeseries.cells import CellError, Cells
from gridhedge.client.inputs.readers.timeseries.header import option
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamps import (
    DAY_SECONDS,
    DateOrder,
    NoYearError,
    ends_of,
    full_year,
    has_full_stops,
    looks_like_a_stamp,
    midnight,
    month_number,
    orders_of,
    parse_clock,
    parse_stamp,
    without_zone_name,
)
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Flags, Floats

_BEFORE_CLOCK = re.compile(r"(?<=\d{4})[T ,]+(?=\d\d?:\d\d)|(?<=[-/.]\d\d)[T ,]+(?=\d\d?:\d\d)")
_TIME = r"((\d\d?)[abx*]?(?::(\d\d))?(?::00)?(?: ?[ap]m)?[abx*]?)"
_TIGHT_RANGE = re.compile(rf"(.*?){_TIME}\s?[-–]\s?{_TIME}", re.IGNORECASE)
_MOST_DATES = 500_000
_NO_YEAR = f"its dates have no year. Choose one with {option('year')}."


@dataclass(frozen=True)
class Stamps:
    """The fields of a `Stamp`, for each row."""

    day: Floats
    time: Floats
    offset: Floats
    is_repeat: Flags
    seconds: Floats | None = None
    """Each interval's length on the wall clock, if the rows give their ends too."""
    zone_name: str | None = None

    @classmethod
    def of(cls, rows: Floats) -> Self:
        return cls(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] > 0)

    @classmethod
    def at_midnight(cls, day: Floats) -> Self:
        return cls(day, 0 * day, np.nan * day, np.zeros(len(day), dtype=bool))

    @property
    def wall(self) -> Floats:
        return self.day + self.time

    def at(self, clock: "Stamps") -> "Stamps":
        return replace(clock, day=self.day, zone_name=clock.zone_name or self.zone_name)

    def until(self, end: "Stamps") -> "Stamps":
        """An end with no date is the nearest. A zone that stands once, at the end, is for both."""
        nearest = (end.time - self.time + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
        seconds = np.where(end.day == 0, nearest, end.wall - self.wall)
        offset = np.where(np.isnan(self.offset), end.offset, self.offset)
        return replace(self, seconds=seconds, offset=offset)


class StampReader:
    def __init__(self, records: Records, source: TimedFile) -> None:
        self._records, self._source, self._header = records, source, records.header
        self._order: DateOrder | None = source.dates

    def days(self) -> Stamps:
        """With their times, if one column holds both."""
        time = self._header.time
        if time.stamp is not None:
            return self.stamps(time.stamp)
        if time.date_parts:
            return Stamps.at_midnight(self._from_parts(*time.date_parts))
        days = self._header.title.days()
        if len(days) != 1:
            problem = (
                f"its title gives {' and '.join(days[:3])}" if days else "its title gives none"
            )
            raise self._header.error(f"it has no column of dates, and {problem}. Add the column.")
        cells = Cells(days, np.zeros(len(self._records.lines), dtype=np.intp))
        return self._dated(cells, None)

    def stamps(self, column: int) -> Stamps:
        return self._ranges(column, partial(self._dated, column=column), needs_minutes=True)

    def clocks(self, column: int) -> Stamps:
        return self._ranges(column, partial(self._timed, column=column), needs_minutes=False)

    def whole_numbers(self, column: int, most: int) -> tuple[Floats, Flags]:
        """And whether each is marked as a repeated hour."""

        def parse(text: str) -> tuple[int, bool]:
            text = "24" if text.startswith("1900-01-01") else text.casefold()
            found = re.fullmatch(
                r"(?:[a-z]{1,4}\W?)?([0-9]{1,3})(?::00){0,2}(?:[.,]0+)? ?([abx*]|dst)?", text
            )
            if found is None or int(found[1]) > most:
                raise ValueError(text)
            return int(found[1]), found[2] in ("b", "x", "*")

        problem = f"is not a whole number up to {most}. Correct it."
        rows = self._read(self._records.columns[column], parse, column, problem)
        return rows[:, 0], rows[:, 1] > 0

    def _ranges(self, column: int, read: Callable[[Cells], Stamps], needs_minutes: bool) -> Stamps:
        cells = self._records.columns[column]
        zone_name = without_zone_name(cells[0])[1]
        if zone_name:
            pairs = list(map(without_zone_name, cells.texts))
            if other := next(
                (
                    text
                    for text, (_, name) in zip(cells.texts, pairs, strict=True)
                    if name != zone_name
                ),
                None,
            ):
                row = cells.first_row(cells.texts.index(other))
                raise self._records.error(
                    row,
                    column,
                    f"'{other[:60]}' is not in {zone_name}, as the first row is. Use one zone.",
                )
            cells = cells.changed(text for text, _ in pairs)
        edges = _split_ranges(cells.texts, needs_minutes)
        if edges is None:
            return replace(read(cells), zone_name=zone_name)
        starts, ends = (cells.changed(pair[at] for pair in edges) for at in (0, -1))
        has_date = needs_minutes and looks_like_a_stamp(ends[0])
        return replace(
            read(starts).until(read(ends) if has_date else self._timed(ends, column)),
            zone_name=zone_name,
        )

    def _dated(self, cells: Cells, column: int | None) -> Stamps:
        """A long column has few distinct dates and few distinct times, so they are read apart."""
        split = _BEFORE_CLOCK.split
        dates = cells.changed(split(text, 1)[0] for text in cells.texts)
        if len(dates.texts) > _MOST_DATES:
            raise self._records.error(0, column, f"it has over {_MOST_DATES:,} dates. Keep fewer.")
        self._order = self._order or self._decided_order(dates, column)
        parse = partial(parse_stamp, order=self._order or "day-first", year=self._source.year)
        stamps = Stamps.of(self._read(dates, parse, column, shown=cells))
        lengths = np.array(list(map(len, dates.texts)))[dates.codes]
        by_text = np.zeros(len(cells.texts), dtype=np.intp)
        by_text[cells.codes] = lengths
        rests = cells.changed(
            x[at:].lstrip("T ,") or "0" for x, at in zip(cells.texts, by_text.tolist(), strict=True)
        )
        if len(rests.texts) > _MOST_DATES:
            raise self._records.error(
                0, column, "its times are too uneven. Round them to the minute."
            )
        clock = Stamps.of(self._read(rests, parse_clock, column, shown=cells))
        offset = np.where(np.isnan(clock.offset), stamps.offset, clock.offset)
        return Stamps(
            stamps.day, stamps.time + clock.time, offset, stamps.is_repeat | clock.is_repeat
        )

    def _timed(self, cells: Cells, column: int) -> Stamps:
        problem = "is not a time of day. Write it like 13:00."
        return Stamps.of(self._read(cells, parse_clock, column, problem))

    def _from_parts(self, year: int | None, month: int, day: int) -> Floats:
        if year is None and self._source.year is None:
            raise self._header.error(_NO_YEAR)
        cells, years = (
            self._records.columns,
            np.full(len(self._records.lines), self._source.year or 0),
        )
        if year is not None and self._source.year is None:
            years = self._read(
                cells[year], lambda text: full_year(text[:5]), year, "is not a year. Correct it."
            )
        months = self._read(
            cells[month], lambda text: month_number(text[:12]), month, "is not a month. Correct it."
        )
        parts = np.column_stack([years, months, self.whole_numbers(day, 31)[0]]).astype(np.int64)
        changes = np.flatnonzero(np.diff(parts, axis=0, prepend=-1).any(axis=1))
        written = Cells.of(" ".join(map(str, row)) for row in parts[changes].tolist())
        dates = Cells(written.texts, written.codes.repeat(np.diff(changes, append=len(parts))))
        problem = f"is no year, month and day. Correct it, or check {option('year')}."
        return self._read(dates, lambda text: midnight(*map(int, text.split())), day, problem)

    def _read(
        self,
        cells: Cells,
        parse: Callable[[str], object],
        column: int | None,
        problem: str = "is not a time. Write it like 2024-07-10 13:00.",
        shown: Cells | None = None,
    ) -> Floats:
        try:
            return cells.read(parse)
        except CellError as error:
            text = (shown or cells)[error.row][:60]
            if isinstance(error.cause, NoYearError):
                raise self._records.error(error.row, column, _NO_YEAR) from None
            if shown and self._order and orders_of(text):
                problem = f"is not a time with its {self._order.replace('-', ' ')}. "
                problem += f"Correct it, or check {option('dates')}."
            raise self._records.error(error.row, column, f"'{text}' {problem}") from None

    def _decided_order(self, dates: Cells, column: int | None) -> DateOrder | None:
        """Dates that fit both orders are refused, unless full stops or their publisher tell."""
        texts = [text for text in dates.texts if orders_of(text)]
        if not texts:
            return None
        read = {order: _days(texts, order) for order in orders_of(texts[0])}
        most = max(len(days) for order, days in read.items() if order != "year-first")
        fitting = {order: days for order, days in read.items() if len(days) >= most}
        usual = [order for order in fitting if order != "year-first"]
        if len(usual) > 1 and fitting["day-first"] != fitting["month-first"]:
            told = "day-first" if has_full_stops(texts[0]) else self._header.layout.dates
            usual = [told] if told else usual
        else:
            usual = usual[:1]
        # Days that fall a month or a year apart, and are in a row when read otherwise.
        is_scattered = len(usual) == 1 and _longest_jump(fitting[usual[0]]) > 27
        rivals = [
            x
            for x, days in fitting.items()
            if x in usual or (is_scattered and _longest_jump(days) <= 27)
        ]
        if len(rivals) == 1:
            return rivals[0]
        at = next(
            at
            for at, (one, other) in enumerate(zip(*(fitting[x] for x in rivals[:2]), strict=False))
            if one != other
        )
        first, second = (order.removesuffix("-first") for order in rivals[:2])
        problem = f"'{texts[at]}' may have its {first} or its {second} first"
        remedy = f"Say which with {option('dates')}: {' or '.join(rivals)}."
        raise self._records.error(
            dates.first_row(dates.texts.index(texts[at])), column, f"{problem}. {remedy}"
        )


def _days(texts: Sequence[str], order: DateOrder) -> list[float]:
    """Of those that are dates in this order."""
    days = []
    for text in texts:
        with suppress(ValueError):
            try:
                days.append(parse_stamp(text, order).day)
            except NoYearError:
                days.append(parse_stamp(text, order, 2000).day)
    return days


def _longest_jump(days: Sequence[float]) -> float:
    return float(np.diff(np.unique(days)).max(initial=0)) / DAY_SECONDS


def _split_ranges(texts: Sequence[str], needs_minutes: bool) -> list[list[str]] | None:
    """Each text's start and end, if they are ranges.

    13:00-14:00 could be a time with its offset from UTC, but not if the two move together.
    """
    if len(ends_of(texts[0])) == 2:
        return list(map(ends_of, texts))
    found = [x for text in texts[:60] if (x := _TIGHT_RANGE.fullmatch(text[:80]))]
    found = [x for x in found if x[4] or not needs_minutes]
    minutes = [
        (60 * (int(x[6]) - int(x[3])) + int(x[7] or 0) - int(x[4] or 0)) % 720 for x in found
    ]
    moves = len({x[5] for x in found}) >= min(len(texts), 3) > needs_minutes
    if not moves or 2 * sum(0 < length <= 60 for length in minutes) <= len(texts[:60]):
        return None
    every = (_TIGHT_RANGE.fullmatch(text[:80]) for text in texts)
    return [[x[1] + x[2], x[5]] if x else [text] for x, text in zip(every, texts, strict=True)]

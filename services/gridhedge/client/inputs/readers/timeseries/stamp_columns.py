"""Reading whole columns of dates and times. The order of day and month is one for a column."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from gridhedge.client.inputs.readers.tables.cells import Cells
from gridhedge.client.inputs.readers.tables.remedies import (
    HEADER_ROW,
    OTHER_ROWS,
    OTHER_TIMES,
    TIME_FORMAT,
    option,
)
from gridhedge.client.inputs.readers.timeseries import stamps as spelling
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS, DateOrder, NoYearError
from gridhedge.client.inputs.readers.timeseries.time_columns import WHOLE_NUMBER, YEAR_AND_MONTH
from gridhedge.client.inputs.readers.timeseries.time_formats import FormattedColumn
from gridhedge_shared.arrays import Flags, Floats

_BEFORE_CLOCK = re.compile(r"[T ,](?:(?<=\d{4}.)|(?<=[-/.]\d\d.))[T ,]*(?=\d\d?:\d\d)")
_TIME = r"((\d\d?)[abx*]?(?::(\d\d))?(?::00)?(?: ?[ap]m)?[abx*]?)"
_TIGHT_RANGE = re.compile(rf"(.*?){_TIME}\s?[-–]\s?{_TIME}", re.IGNORECASE)
_DATES = option("dates")
_COUNTS = {"epoch": "the time since 1970 in UTC", "serial": "a spreadsheet's days since 1900"}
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
    zone_name: str = ""

    @classmethod
    def of(cls, rows: Floats) -> Self:
        return cls(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] > 0)

    @property
    def wall(self) -> Floats:
        return self.day + self.time

    def until(self, end: "Stamps") -> "Stamps":
        """An end with no date is the nearest. A zone that stands once, at the end, is for both."""
        nearest = (end.time - self.time + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
        seconds = np.where(end.day == 0, nearest, end.wall - self.wall)
        offset = np.where(np.isnan(self.offset), end.offset, self.offset)
        return replace(self, seconds=seconds, offset=offset)


class StampReader:
    def __init__(self, records: Records) -> None:
        self._records, self._header, self._year = records, records.header, records.source.year
        self._order: DateOrder | None = records.source.dates

    def days(self) -> Stamps:
        """Each row's day, with its time if one column holds both."""
        time = self._header.time
        if time.stamp is not None:
            return self.column(time.stamp, has_dates=True)
        if time.date_parts:
            day = self._from_parts(*time.date_parts)
            return Stamps(day, 0 * day, np.nan * day, np.zeros(len(day), dtype=bool))
        if len(days := self._header.title.days()) != 1:
            problem = f"its title gives {' and '.join(days[:3]) or 'none'}"
            remedy = f"Add the column, or give its {TIME_FORMAT} or the {HEADER_ROW}."
            raise self._header.error(f"it has no column of dates, and {problem}. {remedy}")
        return self._dated(Cells(days, np.zeros_like(self._records.lines)), None)

    def column(self, column: int, has_dates: bool) -> Stamps:
        """A column of stamps or of times of day, or of ranges of either."""
        cells, zone_name = self._without_zone_name(column)
        read = self._dated if has_dates else self._timed
        if (ends_of := _range_splitter(cells.texts, needs_minutes=has_dates)) is None:
            return replace(read(cells, column), zone_name=zone_name)
        starts, ends = cells.split(ends_of)
        read_ends = read if spelling.looks_like_a_stamp(ends[0]) else self._timed
        return replace(read(starts, column).until(read_ends(ends, column)), zone_name=zone_name)

    def whole_numbers(self, column: int, most: int) -> tuple[Floats, Flags]:
        """Each row's number, and whether it is marked as a repeated hour."""

        def parse(text: str) -> tuple[int, bool]:
            found = WHOLE_NUMBER.fullmatch(
                "24" if text.startswith("1900-01-01") else text.casefold()
            )
            if found is None or int(found[1]) > most:
                raise ValueError(text)
            return int(found[1]), found[2] in ("b", "x", "*")

        problem = f"is not a whole number up to {most}. Correct it. {OTHER_ROWS}"
        rows = self._read(self._records.columns[column], parse, column, problem)
        return rows[:, 0], rows[:, 1] > 0

    def _without_zone_name(self, column: int) -> tuple[Cells, str]:
        written, formatted = self._records.columns[column], self._header.formatted
        if formatted and formatted.column == column:
            return self._respelt(written, formatted), ""
        if not (name := spelling.without_zone_name(written[0])[1]):
            return written, ""
        cells, names = written.split(spelling.without_zone_name)
        if other := [names.first_row(x) for x in names.texts[:2] if x != name]:
            problem = f"'{written[other[0]][:60]}' is not in {name}, as the first row is"
            raise self._records.error(other[0], column, f"{problem}. Use one zone.")
        return cells, name

    def _respelt(self, written: Cells, formatted: FormattedColumn) -> Cells:
        records, cells = (
            self._records,
            Cells(list(map(formatted.spelt, written.texts)), written.codes),
        )
        if "" in cells.texts:
            row = cells.first_row("")
            problem = f"'{written[row][:60]}' is not in the format {formatted.format}"
            raise records.error(row, formatted.column, f"{problem}. Correct it. {OTHER_TIMES}")
        if not records.source.time_format:
            records.notes.append(f"Its times are read as {_COUNTS[formatted.format]}.")
        return cells

    def _dated(self, cells: Cells, column: int | None) -> Stamps:
        """A long column has few distinct dates and few distinct times, so they are read apart."""
        records = self._records
        dates, times = cells.split(lambda text: (*_BEFORE_CLOCK.split(text, 1), "0"))
        if len(dates.texts) > _MOST_DATES:
            raise records.error(0, column, f"it has over {_MOST_DATES:,} dates. Keep fewer.")
        if len(times.texts) > _MOST_DATES:
            raise records.error(0, column, "its times are too uneven. Round them to the minute.")
        order = self._order = self._order or self._decided_order(dates, column)

        def refusal(row: int, error: ValueError) -> Exception:
            text, problem = cells[row][:60], ". Write it like 2024-07-10 13:00."
            if isinstance(error, NoYearError):
                return records.error(row, column, _NO_YEAR)
            if order and spelling.orders_of(text):
                problem = f" with its {order.replace('-', ' ')}. Correct it, or check {_DATES}."
            return records.error(row, column, f"'{text}' is not a time{problem} {OTHER_TIMES}")

        parse = partial(spelling.parse_stamp, order=order or "day-first", year=self._year)
        day = Stamps.of(dates.read(parse, refusal))
        clock = Stamps.of(times.read(spelling.parse_clock, refusal))
        offset = np.where(np.isnan(clock.offset), day.offset, clock.offset)
        return Stamps(day.day, day.time + clock.time, offset, day.is_repeat | clock.is_repeat)

    def _timed(self, cells: Cells, column: int | None) -> Stamps:
        problem = f"is not a time of day. Write it like 13:00. {OTHER_ROWS}"
        return Stamps.of(self._read(cells, spelling.parse_clock, column, problem))

    def _from_parts(self, year: int | None, month: int, day: int) -> Floats:
        cells = self._records.columns
        year_cells, month_cells = cells[month if year is None else year], cells[month]
        if year == month:
            year_cells, month_cells = month_cells.split(_year_and_month)
        if self._year:
            years = np.full(len(self._records.lines), float(self._year))
        elif year is not None:
            years = self._read(year_cells, spelling.full_year, year, "is not a year. Correct it.")
        else:
            raise self._header.error(_NO_YEAR)
        problem = "is not a month. Correct it."
        months = self._read(month_cells, spelling.month_number, month, problem)
        parts = np.array([years, months, self.whole_numbers(day, 31)[0]], dtype=np.int64)
        dates = Cells.of(map("{} {} {}".format, *parts.tolist()))
        problem = f"is no year, month and day. Correct it, or check {option('year')}."
        return self._read(dates, lambda x: spelling.midnight(*map(int, x.split())), day, problem)

    def _read(
        self, cells: Cells, parse: Callable[[str], object], column: int | None, problem: str
    ) -> Floats:
        error = self._records.error
        return cells.read(
            parse, lambda row, _: error(row, column, f"'{cells[row][:60]}' {problem}")
        )

    def _decided_order(self, dates: Cells, column: int | None) -> DateOrder | None:
        """Dates that fit both orders are refused, unless full stops or their publisher tell."""
        if not (texts := list(filter(spelling.orders_of, dates.texts))):
            return None
        read = {order: _days(texts, order) for order in spelling.orders_of(texts[0])}
        most = max(len(read["day-first"]), len(read["month-first"]))
        fitting = {order: days for order, days in read.items() if len(days) >= most}
        usual = [order for order in fitting if order != "year-first"]
        if len(usual) == 1 or read["day-first"] == read["month-first"]:
            usual = usual[:1]
        elif spelling.has_full_stops(texts[0]):
            usual = ["day-first"]
        elif self._header.layout.dates:
            usual = [self._header.layout.dates]
        # Days that fall a month or a year apart may be in a row when read otherwise.
        in_a_row = [order for order, days in fitting.items() if _longest_jump(days) <= 27]
        is_scattered = len(usual) == 1 and usual[0] not in in_a_row
        rivals = [x for x in fitting if x in usual or (is_scattered and x in in_a_row)]
        if len(rivals) == 1:
            return rivals[0]
        readings = zip(texts, read[rivals[0]], read[rivals[1]], strict=False)
        text = next(text for text, one, other in readings if one != other)
        first, second = (order.removesuffix("-first") for order in rivals[:2])
        problem = f"'{text}' may have its {first} or its {second} first"
        remedy = f"Say which with {_DATES}: {' or '.join(rivals)}."
        raise self._records.error(dates.first_row(text), column, f"{problem}. {remedy}")


def _year_and_month(text: str) -> tuple[str, str]:
    found = next(filter(None, (form.fullmatch(text) for form in YEAR_AND_MONTH)), None)
    return (found["year"], found["month"]) if found else (text, text)


def _days(texts: Sequence[str], order: DateOrder) -> list[float]:
    """The midnights of those texts that are dates in this order."""
    days = []
    for text in texts:
        with suppress(ValueError):
            try:
                days.append(spelling.parse_stamp(text, order).day)
            except NoYearError:
                days.append(spelling.parse_stamp(text, order, 2000).day)
    return days


def _longest_jump(days: Sequence[float]) -> float:
    return float(np.diff(np.unique(days)).max(initial=0)) / DAY_SECONDS


def _range_splitter(
    texts: Sequence[str], needs_minutes: bool
) -> Callable[[str], tuple[str, str]] | None:
    """What gives each text's start and end, if they are ranges.

    13:00-14:00 could be a time with its offset from UTC, but not if the two move together.
    """
    if spelling.ends_of(texts[0])[0] != texts[0]:
        return spelling.ends_of
    found = [x for text in texts[:60] if (x := _TIGHT_RANGE.fullmatch(text[:80]))]
    found = [x for x in found if x[4] or not needs_minutes]
    minutes = (60 * (int(x[6]) - int(x[3])) + int(x[7] or 0) - int(x[4] or 0) for x in found)
    are_short = 2 * sum(0 < length % 720 <= 60 for length in minutes) > len(texts[:60])
    moves = len({x[5] for x in found}) >= min(len(texts), 3) > needs_minutes
    return _ends_of_tight_range if moves and are_short else None


def _ends_of_tight_range(text: str) -> tuple[str, str]:
    found = _TIGHT_RANGE.fullmatch(text[:80])
    return (found[1] + found[2], found[5]) if found else (text, text)

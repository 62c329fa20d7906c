"""Finding a sheet's header, its layout, and the columns that the user names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from gridhedge.client.inputs.readers.tables.numbers import is_blank, is_number
from gridhedge.client.inputs.readers.tables.sheet import Line, folded
from gridhedge.client.inputs.readers.timeseries.day_rows import DayRows
from gridhedge.client.inputs.readers.timeseries.publishers import Layout, layout_of
from gridhedge.client.inputs.readers.timeseries.stamps import looks_like_a_stamp
from gridhedge.client.inputs.readers.timeseries.time_columns import Headings, TimeColumns
from gridhedge.client.inputs.readers.timeseries.title import Title
from gridhedge.client.inputs.readers.timeseries.units import is_just_a_unit
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError

MOST_COLUMNS_SEARCHED = 400
"""Times, units and a publisher's marks are looked for among this many columns."""
_OTHER_UNIT = re.compile(r"[(\[].*[)\]]|\D{0,3}/\D{1,3}\d?|[-%°].?|[A-Z]{3}|(?i:[ymdhs:/. -]{5,})")


class MissingColumnError(InputError):
    """The file lacks a column that was asked for."""


def option(flag: str, key: str | None = None) -> str:
    """An option's name on the command line, and in a scenario."""
    return f"--{flag} (in a scenario, {key or flag}:)"


TZ = option("tz", "time_zone")


@dataclass(frozen=True)
class Header:
    place: str
    line: int
    names: list[str]
    title: Title
    first_rows: Sequence[Line]
    layout: Layout = field(default_factory=Layout)
    time: TimeColumns = field(default_factory=TimeColumns)
    day_rows: DayRows | None = None
    record_marks: Sequence[str] = ()
    """The cells that begin each row of data, in a file that gives each line a type."""

    @classmethod
    def find(
        cls, place: str, top: Sequence[Line], wanted: Sequence[str], time: str | None
    ) -> Self | None:
        """The header among a sheet's first lines. `wanted` are the columns that the user named."""
        for at, names, first, marks in _candidates(top, [*wanted, time or "time"]):
            title = Title([cells for _, cells in top[:at]], names)
            rows = [x for x in top[first:] if x[1][: len(marks)] == marks]
            line = top[first - 1][0] if first else 0
            header = cls(place, line, names, title, rows, record_marks=marks)._with_time(time)
            if header.time.has_day or header.day_rows or header.time.has_time_of_day:
                return header
        return None

    def matching(self, pattern: str | None) -> int | None:
        """The first column whose whole name, folded, fits the pattern."""
        names = enumerate(map(folded, self.names))
        return next((at for at, name in names if pattern and re.fullmatch(pattern, name)), None)

    def column(self, name: str) -> int:
        """The column with this name, with this name and a unit, or with this number from 1."""
        for wanted, names in (
            (name, self.names),
            (folded(name), list(map(folded, self.names))),
            (folded(name), [folded(re.split(r"[(\[]", text)[0]) for text in self.names]),
        ):
            if names.count(wanted) > 1:
                remedy = "Rename one, or give its number."
                raise self.error(f"two columns are called '{name}'. {remedy}")
            if wanted in names:
                return names.index(wanted)
        if re.fullmatch(r"[0-9]{1,5}", name) and 0 < int(name) <= len(self.names):
            return int(name) - 1
        remedy = suggest(name, (text[:200] for text in self.names[:MOST_COLUMNS_SEARCHED] if text))
        raise MissingColumnError(*self.error(f"there is no column '{name}'. {remedy}").args)

    def first_cells(self, column: int) -> list[str]:
        cells = (row[column] for _, row in self.first_rows if column < len(row))
        return [cell for cell in cells if not is_blank(cell)]

    def unit_columns(self) -> list[int]:
        """Those whose cells are units, such as kWh."""
        values = self.day_rows.columns if self.day_rows else ()
        searched = [at for at in range(len(self.names))[:MOST_COLUMNS_SEARCHED] if at not in values]
        return [at for at in searched if any(map(is_just_a_unit, set(self.first_cells(at))))]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}:{max(self.line, 1)}: {message}")

    def _with_time(self, chosen: str | None) -> Self:
        layout = layout_of(self.names[:MOST_COLUMNS_SEARCHED]) or Layout()
        names = list(layout.names) or [x or f"column {at + 1}" for at, x in enumerate(self.names)]
        header = replace(self, names=names, layout=layout)
        headings = Headings(names, self.first_rows)
        if not chosen and (layout.time or layout.hour):
            return replace(header, time=headings.of_publisher(layout))
        day_rows = DayRows.find(names, self.first_rows) if self.line else None
        try:
            skipped = day_rows.columns if day_rows else ()
            time = headings.inferred(header.column(chosen) if chosen else None, skipped)
        except ValueError as error:
            raise self.error(f"{error}. Name the intervals' own with {option('time')}.") from None
        # Numbered columns beside times of day are things, such as turbines. Beside a peak's time
        # they are not, which shows in that each row has a date of its own.
        dates = header.first_cells(time.stamp) if time.stamp is not None else []
        has_times = time.has_time_of_day and not (len(dates) == len(set(dates)) > 1)
        if day_rows and headings.holds_dates(time.stamp) and not has_times:
            of_days = TimeColumns(stamp=time.stamp, date_parts=time.date_parts, zone=time.zone)
            return replace(header, time=of_days, day_rows=day_rows)
        return replace(header, time=time)


def _candidates(
    top: Sequence[Line], named: Sequence[str]
) -> Iterator[tuple[int, list[str], int, list[str]]]:
    """Each line that may be the header: its place, its names, the first row's place, and marks."""
    wanted, lines = set(map(folded, named)), [_trimmed(cells) for _, cells in top]

    def merit(at: int) -> tuple[int, int]:
        return len(wanted & set(map(folded, lines[at]))), sum(map(bool, lines[at]))

    # Reports of AEMO and ISO New England begin each line with its type: D for data.
    kinds = "".join(cells[0] if cells[0] in ("C", "H", "I", "D") else "?" for cells in lines)
    if tables := [found.span() for found in re.finditer("[HI]+D", kinds) if kinds[0] != "?"]:
        at, end = max(tables, key=lambda span: merit(span[0])[0])
        marks = ["D", *lines[at][1:4]] if kinds[at] == "I" else ["D"]
        yield at, ["record", *lines[at][1:]], end - 1, marks
    for at, cells in enumerate(lines):
        if layout_of(cells[:MOST_COLUMNS_SEARCHED], headerless=True):
            yield at, cells, at + 1, []
    first = next((at for at in range(len(top)) if _begins_data(lines[at : at + 2])), None)
    if first == 0:
        yield 0, [str(number + 1) for number in range(max(map(len, lines)))], 0, []
    elif first is not None:
        above = [at for at in range(first) if not _is_units(lines[at])] or list(range(first))
        at = max(reversed(above), key=merit)
        yield at, _named(top[at][1], lines[at + 1 : first]), first, []
    # With the date in parts or in the title, the header is the last line of words before numbers.
    for at, cells in enumerate(lines[:-1]):
        has_date = Headings(cells[:MOST_COLUMNS_SEARCHED], ()).date_parts()
        is_words = has_date or not _holds_numbers(cells) or len(cells) > 22
        units = [lines[at + 1]] if _is_units(lines[at + 1]) else []
        first = at + 1 + len(units)
        if is_words and len(cells) > 1 and first < len(lines) and _holds_numbers(lines[first]):
            yield at, _named(top[at][1], units), first, []


def _named(cells: Sequence[str], below: Sequence[Sequence[str]]) -> list[str]:
    """The names, with the units in the rows below. Unnamed columns stay, up to a limit."""
    kept = max(len(_trimmed(cells)), min(len(cells), MOST_COLUMNS_SEARCHED))
    names = [cells[0].lstrip("# ") or cells[0], *cells[1:kept]]
    for units in filter(_is_units, below):
        for at, unit in enumerate(units[: len(names)]):
            names[at] += f" [{unit.strip('()[]')}]" if unit else ""
    return names


def _trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=1)])


def _begins_data(lines: Sequence[Sequence[str]]) -> bool:
    """A title may hold a date too, but then the next line has none below it, or no number."""
    searched = {*range(len(lines[0]))[:MOST_COLUMNS_SEARCHED], len(lines[0]) - 1}
    has_stamps = any(
        all(at < len(cells) and looks_like_a_stamp(cells[at]) for cells in lines) for at in searched
    )
    is_label = not looks_like_a_stamp(lines[0][0]) and not is_number(lines[0][0])
    return has_stamps and not (len(lines[0]) == 2 and is_label)


def _holds_numbers(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and 3 * sum(map(is_number, cells[:30])) >= len(cells[:30])


def _is_units(cells: Sequence[str]) -> bool:
    """A row of units may also hold others, such as m/s, but no number."""
    texts = [cell for cell in cells[:MOST_COLUMNS_SEARCHED] if cell]
    others = [text for text in texts if not is_just_a_unit(text)]
    return not others or (len(others) < len(texts) and all(map(_OTHER_UNIT.fullmatch, others)))

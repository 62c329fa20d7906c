"""Finding a sheet's header, its layout, and the columns that the user names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from gridhedge.client.inputs.readers.tables.numbers import is_blank
from gridhedge.client.inputs.readers.tables.remedies import OTHER_HEADER, option
from gridhedge.client.inputs.readers.tables.sheet import Line, folded
from gridhedge.client.inputs.readers.timeseries.day_rows import DayRows
from gridhedge.client.inputs.readers.timeseries.header_lines import (
    MOST_COLUMNS_SEARCHED,
    possible_headers,
    stated_header,
)
from gridhedge.client.inputs.readers.timeseries.publishers import Layout, layout_of
from gridhedge.client.inputs.readers.timeseries.time_columns import Headings, TimeColumns
from gridhedge.client.inputs.readers.timeseries.time_formats import (
    FormattedColumn,
    formatted_column,
)
from gridhedge.client.inputs.readers.timeseries.title import Title
from gridhedge.client.inputs.readers.timeseries.units import is_just_a_unit
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.files import TableOptions
from gridhedge_shared.errors import InputError


class MissingColumnError(InputError):
    """The file lacks a column that was asked for."""


def column_called(name: str, names: Sequence[str], place: str) -> int:
    """The column with this name, with this name and a unit, or with this number from 1."""
    for wanted, own in (
        (name, list(names)),
        (folded(name), list(map(folded, names))),
        (folded(name), [folded(re.split(r"[(\[]", text)[0]) for text in names]),
    ):
        if own.count(wanted) > 1:
            remedy = "Rename one, or give its number."
            raise InputError(f"{place}: two columns are called '{name}'. {remedy}")
        if wanted in own:
            return own.index(wanted)
    if re.fullmatch(r"[0-9]{1,5}", name) and 0 < int(name) <= len(names):
        return int(name) - 1
    remedy = suggest(name, (text[:200] for text in names[:MOST_COLUMNS_SEARCHED] if text))
    raise MissingColumnError(f"{place}: there is no column '{name}'. {remedy} {OTHER_HEADER}")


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
    formatted: FormattedColumn | None = None
    """Its times, if they are in a format of their own. `first_rows` have them in the usual one."""

    @classmethod
    def find(
        cls, place: str, top: Sequence[Line], wanted: Sequence[str], options: TableOptions
    ) -> Self | None:
        """The header among a sheet's first lines. `wanted` are the columns that the user named."""
        if formatted := formatted_column(top, options):
            top = formatted.respelt(top)
        elif options.time_format:
            return None
        candidates = possible_headers(top, [*wanted, options.time or "time"])
        if options.header_row is not None:
            candidates = stated_header(top, options.header_row)
        for at, names, first, marks in candidates:
            title = Title([cells for _, cells in top[:at]], names)
            rows = [x for x in top[first:] if x[1][: len(marks)] == list(marks)]
            line = top[first - 1][0] if first else 0
            header = cls(place, line, names, title, rows, record_marks=marks, formatted=formatted)
            if formatted and formatted.column >= len(names):
                continue
            header = header._with_time(options.time)
            if header.time.has_day or header.day_rows or header.time.has_time_of_day:
                return header
        return None

    def matching(self, pattern: str | None) -> int | None:
        """The first column whose whole name, folded, fits the pattern."""
        names = enumerate(map(folded, self.names))
        return next((at for at, name in names if pattern and re.fullmatch(pattern, name)), None)

    def column(self, name: str) -> int:
        return column_called(name, self.names, f"{self.place}:{max(self.line, 1)}")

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
        if not (chosen or self.formatted) and (layout.time or layout.hour):
            return replace(header, time=headings.of_publisher(layout))
        day_rows = DayRows.find(names, self.first_rows) if self.line else None
        try:
            skipped = day_rows.columns if day_rows else ()
            stamp = header.column(chosen) if chosen else self.formatted and self.formatted.column
            time = headings.inferred(stamp, skipped)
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

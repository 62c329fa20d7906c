"""A table with a header, read so that every error can name its line and column."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path

from gridhedge.client.inputs.readers.tables import numbers
from gridhedge.client.inputs.readers.tables.opening import open_sheets
from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.tables.sheet import Line, Sheet, folded
from gridhedge.client.inputs.readers.timeseries.footer import SUMMARY
from gridhedge.client.inputs.readers.timeseries.header import column_called
from gridhedge.client.inputs.readers.timeseries.header_lines import (
    MOST_COLUMNS_SEARCHED,
    Candidate,
    is_units,
    with_units,
)
from gridhedge.client.inputs.readers.timeseries.missing_codes import stated_code
from gridhedge.client.inputs.readers.timeseries.title import Title
from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit, is_just_a_unit, unit_in
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.files import TableOptions
from gridhedge_shared.errors import InputError

_MOST_CELLS = 3_000_000
_MOST_LISTED, _SAMPLED_ROWS = 12, 500
_DIGIT = re.compile(r"\d")

Column = str | int
"""A role, a heading in any case and spacing, or a place from 0."""


class Table:
    """The rows below a header. `options` are the user's, if this kind of table takes any."""

    def __init__(
        self, sheet: Sheet, top: Sequence[Line], header: Candidate, options: TableOptions | None
    ) -> None:
        self.sheet, self.options = sheet, options or TableOptions()
        self.line = top[header.first_row - 1][0] if header.first_row else 0
        self.names = [name or f"column {at + 1}" for at, name in enumerate(header.names)]
        self.title = Title([cells for _, cells in top[: header.at]], self.names)
        self.roles = {folded(name): at for at, name in enumerate(self.names)}
        self.notes = list[str]()
        self.style = cache(self._style)
        self.texts, self._sample = cache(self._texts), cache(self._sampled_rows)
        self.is_missing = stated_code(self.options.missing)
        self._decimal = f"Give {option('decimal')}: point or comma." if options else ""
        self.rows = self._read()

    @property
    def place(self) -> str:
        return f"{self.sheet.place}:{max(self.line, 1)}"

    def column(self, name: str) -> int:
        return column_called(name, self.names, self.place)

    @property
    def searched(self) -> range:
        """The columns among which a role is looked for."""
        return range(len(self.names))[:MOST_COLUMNS_SEARCHED]

    def mostly(self, column: int, fits: Callable[[str], object]) -> bool:
        """Whether half of a column's cells fit, not counting blanks or lines of words."""
        cells = Counter(row.text(column) for row in self._sample())
        counts = [(bool(fits(x)), count) for x, count in cells.items() if not numbers.is_blank(x)]
        return 0 < sum(count for _, count in counts) <= 2 * sum(n for is_fit, n in counts if is_fit)

    def has_numbers(self, column: int) -> bool:
        return self.mostly(column, lambda text: numbers.is_number(text) or self.is_missing(text))

    def rewrite(self, names: Sequence[str], rows: Iterable[Line]) -> None:
        self.names, self.rows = list(names), [Row(self, *line) for line in rows]
        self.roles = {folded(name): at for at, name in enumerate(names)}
        self.texts.cache_clear()
        self._sample.cache_clear()

    def unit(self, row: "Row", column: Column, prices: bool) -> MeasureUnit | None:
        """A price's or a quantity's unit: in its heading, a cell beside it, or the title."""
        name = self.names[self.place_of(column)]
        beside = (unit_in(text) for text in row.cells if len(text) < 30 and is_just_a_unit(text))
        found = [unit_in(name), *beside, *self._title_units(name)]
        return next((unit for unit in found if unit and unit.is_price == prices), None)

    def place_of(self, column: Column) -> int:
        """Past the last, if the table has no such column."""
        return (
            column if isinstance(column, int) else self.roles.get(folded(column), len(self.names))
        )

    def unread(self, read: Collection[int]) -> str | None:
        """A note on the other columns, unless they are empty."""
        others = [at for at in range(len(self.names)) if at not in read]
        filled = {at for row in self.rows for at, text in enumerate(row.cells) if text}
        names = [self.names[at] for at in others if at in filled]
        return f"These columns are not read: {listed(names)}." if names else None

    @cached_property
    def _title_units(self) -> Callable[[str], list[MeasureUnit]]:
        return cache(self.title.units)

    def _sampled_rows(self) -> list["Row"]:
        rows = self.rows[:: len(self.rows) // _SAMPLED_ROWS + 1]
        return [x for x in rows if sum(map(bool, x.cells)) > 1 and _DIGIT.search("".join(x.cells))]

    def _texts(self, column: int) -> list[str]:
        """The distinct cells that are not blank, in order."""
        cells = dict.fromkeys(row.text(column) for row in self.rows)
        return [text for text in cells if not numbers.is_blank(text)]

    def _read(self) -> list["Row"]:
        """In a value of `where`, * stands for any text. Lines of words head rows, and so stay."""
        where = {self.column(x): value.casefold() for x, value in self.options.where.items()}
        patterns = {at: re.sub(r"[\[?]", r"[\g<0>]", value) for at, value in where.items()}
        rows, cells, seen, is_met = list[Row](), 0, dict[str, None](), False
        lines = self.sheet.lines(range(len(self.names)), {})
        for row in (Row(self, *line) for line in lines if line[0] > self.line):
            fits = all(fnmatchcase(row.text(at)[:200].casefold(), x) for at, x in patterns.items())
            is_met |= fits
            if fits or not _DIGIT.search("".join(row.cells)):
                rows.append(row)
                if (cells := cells + max(len(row.cells), len(self.searched), 10)) > _MOST_CELLS:
                    problem = f"it has over {_MOST_CELLS:,} cells"
                    raise InputError(f"{self.sheet.place}: {problem}. Keep fewer rows.")
            elif len(seen) < 100:
                seen[", ".join(f"{self.names[at]}={row.text(at)[:60]}" for at in where)] = None
        if seen and not is_met:
            wanted = ", ".join(f"{self.names[at]}={value}" for at, value in where.items())
            raise InputError(f"{self.place}: no row has {wanted}. {suggest(wanted, seen)}")
        return rows

    def _style(self, column: int) -> numbers.Style:
        """A column's decimal mark: by its own cells, or else by those of the other columns."""
        texts = ["" if self.is_missing(x := row.text(column)) else x for row in self.rows]
        try:
            doubts_points = self.sheet.separator != ","
            return self.options.decimal or numbers.column_style(texts, self._usual, doubts_points)
        except numbers.UnclearMarkError as error:
            remedy = self._decimal or "Leave out a thousands separator, or give a fourth decimal."
            raise self.rows[texts.index(error.text)].error(column, f"{error} {remedy}") from None

    @cached_property
    def _usual(self) -> numbers.Style | None:
        return numbers.evident_style({cell for row in self.rows[:1000] for cell in row.cells})


@dataclass(frozen=True, slots=True)
class Row:
    table: Table = field(repr=False, compare=False)
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return self.table.sheet.place

    def text(self, column: Column) -> str:
        """The cell, or an empty string if the row or the table stops short of it."""
        at = self.table.place_of(column)
        return self.cells[at] if at < min(len(self.cells), len(self.table.names)) else ""

    def optional_number(self, column: Column) -> float | None:
        if numbers.is_blank(text := self.text(column)) or self.table.is_missing(text):
            return None
        try:
            return numbers.parse_number(text, self.table.style(self.table.place_of(column)))
        except ValueError as error:
            raise self.error(column, str(error)) from None

    def number(self, column: Column) -> float:
        if (number := self.optional_number(column)) is None:
            raise self.error(column, "the value is missing. Fill it in.")
        return number

    def error(self, column: Column, message: str) -> InputError:
        name = [*self.table.names, column][self.table.place_of(column)]
        return InputError(f"{self.place}:{self.line}: column '{name}': {message}")


def read_rows(path: Path, required: Collection[str]) -> list[Row]:
    """The rows of a table in a published format, whose headings are fixed."""
    table = _headed(path, dict.fromkeys(required, ""), required)
    for row in table.rows:
        table.sheet.check_width((row.line, row.cells), table.names, "")
    return table.rows


def read_table(path: Path, roles: Mapping[str, str], required: Collection[str]) -> Table:
    """A table as people write it, less its footer.

    `roles` gives a pattern for each column's other headings, as `plain_heading` has them.
    """
    table, footer = _headed(path, roles, required), list[Row]()
    while table.rows and _is_footer(table.rows[-1], required):
        footer.append(table.rows.pop())
    if footer:
        table.notes.append(f"From line {footer[-1].line} on, it is left out as a footer.")
    for row in table.rows:
        table.sheet.check_width((row.line, row.cells), table.names, "")
    return table


def read_listing(path: Path, required: Collection[str], options: TableOptions) -> Table:
    """A table in which every row is an item, however few of its cells are filled."""
    plain = {key: key.replace("_", "") for key in required}
    table = _headed(path, plain, required, options)
    table.rows = [row for row in table.rows if any(row.cells) and not row.cells[0].startswith("#")]
    for row in table.rows:
        table.sheet.check_width((row.line, row.cells), table.names, "")
    return table


def plain_heading(name: str) -> str:
    """Its letters and digits in lower case, with no unit."""
    words = re.split(r"[(\[]| in ", name[:200])[0].split()
    return re.sub(
        r"[\W_]", "", "".join(x for x in words if "/" not in x or not unit_in(x))
    ).casefold()


def listed(texts: Iterable[str]) -> str:
    some = [f"'{text[:60]}'" for text in dict.fromkeys(texts)]
    return ", ".join(some[:_MOST_LISTED]) + (", …" if len(some) > _MOST_LISTED else "")


def _headed(
    path: Path,
    roles: Mapping[str, str],
    required: Collection[str],
    options: TableOptions | None = None,
) -> Table:
    """The table below the line that names most of the columns, in the first sheet that has all."""

    def places(names: Sequence[str]) -> dict[str, list[int]]:
        own, plain = list(map(folded, names)), list(map(plain_heading, names))
        return {
            role: [at for at, name in enumerate(own) if name == folded(role)]
            or [at for at, name in enumerate(plain) if name == role]
            or [at for at, name in enumerate(plain) if others and re.fullmatch(others, name)]
            for role, others in roles.items()
        }

    def merit(line: Line) -> int:
        return sum(map(bool, map(places(line[1][:MOST_COLUMNS_SEARCHED]).get, required)))

    sheets = open_sheets(path, options or TableOptions())[0]
    tops = [(sheet, sheet.top() or [(1, [""])]) for sheet in sheets]
    sheet, top = max(tops, key=lambda one: max(map(merit, one[1])))
    at = max(range(len(top)), key=lambda at: (merit(top[at]), len(top[at][1])))
    units = [cells for _, cells in top[at + 1 : at + 2] if is_units(cells)]
    table = Table(
        sheet, top, Candidate(at, with_units(top[at][1], units), at + 1 + len(units)), options
    )
    table.rewrite(table.names, ((x.line, x.cells) for x in table.rows if x.cells != top[at][1]))
    for role, matches in places(table.names).items():
        # A place may be given by its name and by its number too.
        found = [x for x in matches if not plain_heading(table.names[x]).endswith("id")] or matches
        if len(found) > 1 and role in required:
            names = listed(table.names[x] for x in found)
            raise InputError(f"{table.place}: two columns may be '{role}': {names}. Rename one.")
        if not found and role in required:
            remedy = suggest(role, table.names) if any(top[at][1]) else "The file is empty."
            raise InputError(f"{table.place}: there is no column '{role}'. {remedy}")
        table.roles |= {folded(role): x for x in found[:1]}
    others = [
        x.place for x, own in tops if x is not sheet and max(map(merit, own)) == len(required)
    ]
    table.notes += [f"{place} is not read." for place in others[:_MOST_LISTED]]
    return table


def _is_footer(row: Row, required: Collection[str]) -> bool:
    filled = sum(bool(row.text(column)) for column in required)
    is_summary = SUMMARY.match(next(filter(None, row.cells))) and filled < len(required) - 1
    return bool(is_summary) or filled <= max(len(required) // 3, 1)

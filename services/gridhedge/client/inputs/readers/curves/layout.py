"""Finding a curve's table in a file."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path

from gridhedge.client.inputs.readers.curves.contracts import contract_in
from gridhedge.client.inputs.readers.curves.dates import stamp_in
from gridhedge.client.inputs.readers.rows import Row, Table, plain_heading
from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.tables.opening import open_sheets
from gridhedge.client.inputs.readers.tables.remedies import HEADER_ROW, TIME_FORMAT
from gridhedge.client.inputs.readers.tables.sheet import Excerpt, Line
from gridhedge.client.inputs.readers.timeseries.header_lines import (
    MOST_COLUMNS_SEARCHED,
    Candidate,
    Lines,
    is_units,
    stated_header,
    with_units,
)
from gridhedge.client.inputs.readers.timeseries.time_formats import FormattedColumn
from gridhedge_contracts.scenario.files import TableOptions
from gridhedge_shared.errors import InputError

DELIVERY_NAMES = re.compile(
    r"month|deliver|period|contract|product|tenor|term\b|strip|matur|liefer|year|quarter", re.I
)
PRICE_NAMES = re.compile(r"pri[cx]|prei[sz]|precio|settle|base|peak|/ ?[km]wh|value|\bmid", re.I)

_DAY_NAMES = re.compile("(date|day|month|period|delivery|start|begin|end|from|asof)$|^to$")
_SERIAL_DAY = re.compile(r"[3-7]\d{4}([.,]0+)?")
_RANGE_MARK = re.compile(r" (?:-|–|to|bis) |(?<=[-/.]\d{4})[-–]")
_ROWS_TO_FIRST_QUOTE = 8
_MOST_CELLS_ACROSS = 2_000_000


class CurveSheet:
    """The first of a file's sheets that has a curve. `header` is None if none has."""

    def __init__(self, path: Path, options: TableOptions) -> None:
        self._path, self._options = path, options
        tops = [(sheet, sheet.top()) for sheet in open_sheets(path, options)[0]]
        found = [(sheet, top, header) for sheet, top in tops if (header := self._header(top))]
        self._others = [sheet.place for sheet, _, _ in found[1:]]
        self.sheet, self.top = found[0][:2] if found else max(tops, key=lambda one: len(one[1]))
        self.header = found[0][2] if found else None

    def table(self, only_top: bool = False) -> Table:
        """With a row for each period, and a column for each of a range's ends."""
        if self.header is None:
            problem = "no delivery periods were found" if self.top[1:] else "there are no prices"
            raise InputError(
                f"{self._path}: {problem}. Add a row for each month, such as 2026-01 and its "
                f"price. Or give the {HEADER_ROW} and the {TIME_FORMAT}."
            )
        sheet, options = self.sheet, self._options
        if only_top:
            sheet = Excerpt(sheet.place, sheet.separator, sheet, 0, self.top[-1][0])
            options = options.changed(where={})
        table = Table(sheet, self.top, self.header, options)
        table.notes += [f"{Path(place).name} is not read." for place in self._others[:12]]
        for row in table.rows:
            if any(row.cells[len(table.names) :]) and _is_quote(row.cells[:MOST_COLUMNS_SEARCHED]):
                sheet.check_width((row.line, row.cells), table.names)
        if options.time_format:
            kept = {at for at, name in enumerate(table.names) if PRICE_NAMES.search(name)}
            table.rewrite(table.names, [(x.line, self._respelt(x.cells, kept)) for x in table.rows])
        else:
            _date_serial_days(table)
        if _is_across(names := self._respelt(table.names)):
            _turn_into_rows(table, names)
        if ranges := [at for at in table.searched if any(map(_ends_of, table.texts(at)[:5]))]:
            _split_ranges(table, ranges[0])
        return table

    def _respelt(self, cells: Sequence[str], kept: Collection[int] = ()) -> list[str]:
        if not self._options.time_format:
            return list(cells)
        spelt = FormattedColumn(0, self._options.time_format).spelt
        return [text if at in kept else spelt(text) or text for at, text in enumerate(cells)]

    def _header(self, top: Sequence[Line]) -> Candidate | None:
        if (row := self._options.header_row) == 0:
            return next(stated_header(top, 0), None)
        if row:
            return next((_header_at(top, at) for at, x in enumerate(top) if x[0] == row), None)
        lines = [self._respelt(cells[:MOST_COLUMNS_SEARCHED]) for _, cells in top]
        at = _header_line(lines)
        if at is None:
            return next(stated_header(top, 0)) if lines and _is_quote(lines[0]) else None
        return _header_at(top, at)


def is_period(text: str) -> bool:
    return bool(text and (stamp_in(text) or contract_in(text) or _ends_of(text)))


def _header_line(lines: Lines) -> int | None:
    """Of the lines of words with quotes just below, the one that has the most usual headings."""
    across = [at for at, cells in enumerate(lines[:-1]) if _is_across(cells)]
    quotes = [at for at, cells in enumerate(lines) if _is_quote(cells) and at not in across]
    merits = dict[int, tuple[int, bool, int]]()
    for at in (at for at, cells in enumerate(lines[:-1]) if _is_heading(cells)):
        kinds = sum(any(map(x.search, lines[at])) for x in (DELIVERY_NAMES, PRICE_NAMES))
        is_near = any(0 < quote - at <= _ROWS_TO_FIRST_QUOTE for quote in quotes)
        if is_near or kinds == 2:
            merits[at] = kinds, is_near, sum(map(bool, lines[at]))
    if across and not any(at < across[0] and x[:2] == (2, True) for at, x in merits.items()):
        return across[0]
    # A title may have one line like a quote. Two in a row are the table, which no header follows.
    first = next((at for at, later in pairwise(quotes) if later == at + 1), len(lines))
    return max((at for at in merits if at < first), key=merits.__getitem__, default=None)


def _header_at(top: Sequence[Line], at: int) -> Candidate:
    """A header may have two rows, the upper of which spans several columns with each cell."""
    cells, below = top[at][1], [cells for _, cells in top[at + 1 : at + 2]]
    fills_in = any(
        text and not "".join(cells[x : x + 1]) for row in below for x, text in enumerate(row)
    )
    at += fills_in and _is_heading(below[0][:MOST_COLUMNS_SEARCHED]) and not _is_across(cells)
    units = [cells for _, cells in top[at + 1 : at + 2] if is_units(cells)]
    names, spanning = with_units(top[at][1], units), ""
    filled = list(filter(None, names))
    is_lower = top[at][1] is not cells or (at and len(set(filled)) < len(filled))
    above = top[at - 1][1] if is_lower else []
    for place, name in enumerate(names if sum(map(bool, above)) > 1 else ()):
        spanning = "".join(above[place : place + 1]) or spanning
        is_empty = not (name or any(above[place : place + 1]))
        names[place] = "" if is_empty else " ".join(f"{spanning} {name}".split())
    return Candidate(at, names, at + 1 + len(units))


def _is_quote(cells: Sequence[str]) -> bool:
    periods = {at for at, text in enumerate(cells) if is_period(text)}
    return any(is_number(text) and periods - {at} for at, text in enumerate(cells))


def _is_heading(cells: Sequence[str]) -> bool:
    is_data = any(is_number(text) or stamp_in(text) for text in cells)
    return sum(map(bool, cells)) > 1 and not is_data and not is_units(cells)


def _is_across(cells: Sequence[str]) -> bool:
    """Whether a line is a header with a column for each period. Its only numbers count years."""
    cells = cells[:MOST_COLUMNS_SEARCHED]
    numbers = list(filter(is_number, cells))
    years = [int(text) for text in numbers if len(text) == 4 and text.isdecimal()]
    most = 5 if len(years) > 2 else 1
    if len(years) < len(numbers) or not all(0 < b - a <= most for a, b in pairwise(years)):
        return False
    dates = sum(bool(stamp_in(text)) for text in cells)
    named = {
        x.months for text in cells if not stamp_in(text) and (x := contract_in(text)) and x.months
    }
    return len(named) > 1 > dates or dates > 4


def _date_serial_days(table: Table) -> None:
    """Under a heading for dates, a number such as 46388 is a spreadsheet's day."""
    named = [at for at in table.searched if _DAY_NAMES.search(plain_heading(table.names[at]))]
    for at in (at for at in named if table.mostly(at, _SERIAL_DAY.fullmatch)):
        lines = [(row.line, row.cells) for row in table.rows]
        table.rewrite(table.names, FormattedColumn(at, "serial").respelt(lines))


def _turn_into_rows(table: Table, names: Sequence[str]) -> None:
    periods = [at for at, name in enumerate(names) if is_period(name)]
    others = sorted(set(range(len(names))) - set(periods))
    if len(table.rows) * len(periods) * (len(others) + 8) > _MOST_CELLS_ACROSS:
        raise InputError(f"{table.place}: it has too many quotes. Keep fewer rows.")
    for row in table.rows:
        table.sheet.check_width((row.line, row.cells), table.names)
    rows = [
        (row.line, [*map(row.text, others), names[at], row.text(at)])
        for row in table.rows
        for at in periods
    ]
    table.rewrite([*(table.names[at] for at in others), "delivery", "price"], rows)


def _split_ranges(table: Table, column: int) -> None:
    def split(row: Row) -> list[str]:
        ends = _ends_of(row.text(column)) or [row.text(column), ""]
        return [*map(row.text, range(column)), *ends, *row.cells[column + 1 :]]

    names = [*table.names[:column], "start", "end", *table.names[column + 1 :]]
    table.rewrite(names, [(row.line, split(row)) for row in table.rows])


def _ends_of(text: str) -> list[str]:
    """The two dates of a range, or none."""
    parts = _RANGE_MARK.split(text[:100], maxsplit=1)
    return parts if len(parts) == 2 and all(map(stamp_in, parts)) else []

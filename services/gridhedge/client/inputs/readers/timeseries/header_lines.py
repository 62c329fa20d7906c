"""Which of a sheet's first lines may be its header, and where its rows begin."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.tables.sheet import Line, folded
from gridhedge.client.inputs.readers.timeseries.publishers import layout_of
from gridhedge.client.inputs.readers.timeseries.stamps import looks_like_a_stamp
from gridhedge.client.inputs.readers.timeseries.time_columns import Headings
from gridhedge.client.inputs.readers.timeseries.units import is_just_a_unit

MOST_COLUMNS_SEARCHED = 400
"""Times, units and a publisher's marks are looked for among this many columns."""
_LONGEST_PREAMBLE = 20
_SIGNS = ("$", "€", "£")
_OTHER_UNIT = re.compile(r"[(\[].*[)\]]|\D{0,3}/\D{1,3}\d?|[-%°].?|[A-Z]{3}|(?i:[ymdhs:/. -]{5,})")

Lines = Sequence[Sequence[str]]


class Candidate(NamedTuple):
    """A possible header. Its places are among the sheet's first lines."""

    at: int
    names: list[str]
    first_row: int
    record_marks: Sequence[str] = ()


def stated_header(top: Sequence[Line], row: int) -> Iterator[Candidate]:
    """The header in the row that the user gave, unless that is empty. Row 0 means none."""
    lines = [_trimmed(cells) for _, cells in top]
    if row == 0 and lines:
        yield _no_header(lines)
    for at in (at for at, (number, _) in enumerate(top) if number == row):
        first = next((x for x in range(at + 1, len(top)) if not _is_words(lines[x])), len(top))
        yield Candidate(at, with_units(top[at][1], lines[at + 1 : first]), first)


def possible_headers(top: Sequence[Line], named: Sequence[str]) -> Iterator[Candidate]:
    """The likeliest first. `named` are columns that the header should have."""
    wanted, lines = set(map(folded, named)), [_trimmed(cells) for _, cells in top]

    def found_in(at: int) -> int:
        return len(wanted & set(map(folded, lines[at])))

    # Reports of AEMO and ISO New England begin each line with its type: D for data.
    kinds = "".join(cells[0] if cells[0] in ("C", "H", "I", "D") else "?" for cells in lines)
    if tables := [found.span() for found in re.finditer("[HI]+D", kinds) if kinds[0] != "?"]:
        at, end = max(tables, key=lambda span: found_in(span[0]))
        marks = ["D", *lines[at][1:4]] if kinds[at] == "I" else ["D"]
        yield Candidate(at, ["record", *lines[at][1:]], end - 1, marks)
    for at, cells in enumerate(lines):
        if layout_of(cells[:MOST_COLUMNS_SEARCHED], headerless=True):
            yield Candidate(at, cells, at + 1)
    if (first := _first_row(lines, 0)) == 0:
        yield _no_header(lines)
    elif first is not None and not _follows_a_table(lines, first):
        above = [at for at in range(first) if not is_units(lines[at])] or list(range(first))
        width = max(map(len, lines[first:]))
        at = max(reversed(above), key=lambda x: (found_in(x), sum(map(bool, lines[x][:width]))))
        yield Candidate(at, with_units(top[at][1], lines[at + 1 : first]), first)
    # With the date in parts or in the title, the header is the last line of words before numbers.
    for at, cells in enumerate(lines[:-1]):
        has_date = Headings(cells[:MOST_COLUMNS_SEARCHED], ()).date_parts()
        is_words = has_date or not _holds_numbers(cells) or len(cells) > 22
        units = [lines[at + 1]] if is_units(lines[at + 1]) else []
        first = at + 1 + len(units)
        if is_words and len(cells) > 1 and first < len(lines) and _holds_numbers(lines[first]):
            yield Candidate(at, with_units(top[at][1], units), first)


def with_units(cells: Sequence[str], below: Lines) -> list[str]:
    """The names, each on one line, with the units in the rows below. Some unnamed columns stay."""
    kept = max(len(_trimmed(cells)), min(len(cells), MOST_COLUMNS_SEARCHED))
    names = [" ".join(name.split()) for name in (cells[0].lstrip("# ") or cells[0], *cells[1:kept])]
    for units in filter(is_units, below):
        for at, unit in enumerate(units[: len(names)]):
            names[at] += f" [{unit.strip('()[]')}]" if unit else ""
    return names


def is_units(cells: Sequence[str]) -> bool:
    """A row of units may also hold others, such as m/s, but no number."""
    texts = [cell for cell in cells[:MOST_COLUMNS_SEARCHED] if cell]
    others = [text for text in texts if not (is_just_a_unit(text) or text in _SIGNS)]
    return not others or (len(others) < len(texts) and all(map(_OTHER_UNIT.fullmatch, others)))


def _no_header(lines: Lines) -> Candidate:
    return Candidate(0, [str(number + 1) for number in range(max(map(len, lines)))], 0)


def _first_row(lines: Lines, start: int) -> int | None:
    """Where the rows with stamps begin, below any small table of another kind."""
    first = next((x for x in range(start, len(lines)) if _begins_data(lines[x : x + 2])), None)
    if first is None:
        return None
    near = range(first + 1, len(lines))[:_LONGEST_PREAMBLE]
    heading = next((x for x in near if len(lines[x]) > 1 and _is_words(lines[x])), None)
    if heading is None or (later := _first_row(lines, heading)) is None:
        return first
    small, rest = lines[first:heading], lines[later:]
    has_numbers = any(is_number(x) for cells in small for x in cells[:MOST_COLUMNS_SEARCHED])
    shapes = [(max(map(len, x)), list(map(looks_like_a_stamp, x[0][:9]))) for x in (small, rest)]
    is_other = len(rest) > max(len(small), _LONGEST_PREAMBLE) and shapes[0] != shapes[1]
    return later if is_other or not has_numbers else first


def _follows_a_table(lines: Lines, first: int) -> bool:
    """Whether the stamps are those of a summary below rows that have their dates in parts."""
    rows = sum(len(cells) > 2 and _holds_numbers(cells) for cells in lines[:first])
    return rows > max(_LONGEST_PREAMBLE, len(lines) - first)


def _trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=1)])


def _begins_data(lines: Lines) -> bool:
    """A title may hold a date too, but then the next line has none below it, or no number."""
    searched = {*range(len(lines[0]))[:MOST_COLUMNS_SEARCHED], len(lines[0]) - 1}
    has_stamps = any(
        all(at < len(cells) and looks_like_a_stamp(cells[at]) for cells in lines) for at in searched
    )
    is_label = not looks_like_a_stamp(lines[0][0]) and not is_number(lines[0][0])
    return has_stamps and not (len(lines[0]) == 2 and is_label)


def _holds_numbers(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and 3 * sum(map(is_number, cells[:30])) >= len(cells[:30])


def _is_words(cells: Sequence[str]) -> bool:
    return not any(is_number(x) or looks_like_a_stamp(x) for x in cells[:MOST_COLUMNS_SEARCHED])

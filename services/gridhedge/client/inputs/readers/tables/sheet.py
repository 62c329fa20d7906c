"""What every kind of table gives its readers."""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from itertools import islice, takewhile

from gridhedge.client.inputs.readers.tables.remedies import OTHER_ROWS
from gridhedge_shared.errors import InputError

Line = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

HEADER_SEARCH_LINES = 120
MOST_CELLS = 50_000_000
MOST_COLUMNS = 50_000

_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class TypedNumber(str):
    """A cell that its file holds as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet(ABC):
    place: str
    """The file, and in a workbook the sheet, for messages."""
    separator: str | None

    @abstractmethod
    def lines(self, columns: Collection[int] | None, labels: Mapping[int, str]) -> Iterator[Line]:
        """The rows that are not empty, from the top.

        To save work, a sheet may blank the cells outside `columns`, and leave out rows that lack
        one of the `labels`, which are by column and in lower case.
        """

    def top(self) -> list[Line]:
        """The rows among which a header is looked for."""
        return list(islice(self.lines(None, {}), HEADER_SEARCH_LINES))

    def check_width(self, line: Line, header: list[str], way_out: str = OTHER_ROWS) -> None:
        if any(line[1][len(header) :]):
            quote = f"Put quotes around any value that holds '{self.separator}'."
            remedy = quote if self.separator else "Name every column."
            problem = "there are more cells than the header has names"
            raise InputError(f"{self.place}:{line[0]}: {problem}. {remedy} {way_out}".strip())


@dataclass(frozen=True)
class Excerpt(Sheet):
    """A sheet whose header, or whose last row, the user has placed."""

    whole: Sheet
    header_row: int
    last_row: int | None

    def lines(self, columns: Collection[int] | None, labels: Mapping[int, str]) -> Iterator[Line]:
        lines, last = self.whole.lines(columns, labels), self.last_row
        return takewhile(lambda line: line[0] <= last, lines) if last else lines

    def top(self) -> list[Line]:
        lines, title = self.lines(None, {}), deque[Line](maxlen=HEADER_SEARCH_LINES)
        for line in lines:
            if line[0] >= self.header_row:
                return [*title, line, *islice(lines, HEADER_SEARCH_LINES)]
            title.append(line)
        return list(title)


def narrowed(text: str) -> str:
    """With the usual letters and digits in place of East Asia's full-width ones."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def folded(name: str) -> str:
    """Names match whatever their case and spacing."""
    return re.sub(r"[\s_]+", "", narrowed(name)).casefold()


def text_of(value: object) -> str:
    match value:
        case str():
            return value.strip()
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float() | Decimal():
            return TypedNumber(str(value).removesuffix(".0"))
        case datetime() if value.year < 9999:
            # A spreadsheet holds times as fractions of a day, which may fall just short.
            # Adding to a time in a zone would forget which pass of a repeated hour it is in.
            offset = value.utcoffset()
            fixed = value if offset is None else value.replace(tzinfo=timezone(offset))
            return (fixed + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return text_of(datetime.combine(date.min, value))[11:]
        case timedelta():
            return "{}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).strip()

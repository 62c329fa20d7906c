"""What every kind of table gives its readers."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal

Line = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

MOST_CELLS = 50_000_000
MOST_COLUMNS = 50_000


class Number(str):
    """A cell that its file holds as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Interest:
    """What a reader will use. A sheet may leave out the rest, or may not."""

    columns: Collection[int] | None = None
    labels: Mapping[int, str] = field(default_factory=dict)
    """Rows in which each of these columns has this text, in lower case."""


@dataclass(frozen=True)
class Sheet(ABC):
    place: str
    """The file, and in a workbook the sheet, for messages."""
    separator: str | None

    @abstractmethod
    def lines(self, interest: Interest | None = None) -> Iterator[Line]:
        """From the top. Empty rows are left out."""


def folded(name: str) -> str:
    """Names match whatever their case and spacing."""
    return re.sub(r"[\s_]+", "", name).casefold()


def text_of(value: object) -> str:
    match value:
        case str():
            return value.strip()
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float() | Decimal():
            return Number(str(value).removesuffix(".0"))
        case datetime() if value.year < 9999:
            # A spreadsheet holds times as fractions of a day, which may fall just short.
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return text_of(datetime.combine(date.min, value))[11:]
        case timedelta():
            return "{}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).strip()

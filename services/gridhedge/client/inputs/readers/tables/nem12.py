"""Australia's NEM12 meter files, as a table with a row for each interval.

A 200 record names a meter's channel, its unit and its step. Each 300 record below it holds a day
from midnight, and 400 records give the quality of parts of that day.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter

from gridhedge.client.inputs.readers.tables.sheet import Line, Sheet
from gridhedge_shared.errors import InputError

_NAMES = ["NMI", "Suffix", "Unit", "Date", "Interval", "Value"]
_MINUTES = ("1", "5", "10", "15", "30", "60")
_MOST_RECORDS = 500_000
_NO_DATA = "N"


@dataclass(slots=True)
class _Day:
    line: int
    labels: list[str]
    minutes: int
    date: str
    values: str
    """Joined by line breaks, which takes far less room than a list."""
    without_data: list[range] = field(default_factory=list)


@dataclass(frozen=True)
class Nem12(Sheet):
    records: Sheet

    def lines(self, columns: Collection[int] | None, labels: Mapping[int, str]) -> Iterator[Line]:  # noqa: ARG002
        """By date, so that the first rows show every channel."""
        yield 1, _NAMES
        for day in sorted(self._days(), key=attrgetter("date")):
            if any(labels.get(at, x.casefold()) != x.casefold() for at, x in enumerate(day.labels)):
                continue
            for at, value in enumerate(day.values.split("\n")):
                start, end = (divmod(day.minutes * (at + more), 60) for more in (0, 1))
                span = "{:02}:{:02} - {:02}:{:02}".format(*start, *end)
                is_known = not any(at in part for part in day.without_data)
                yield day.line, [*day.labels, day.date, span, value if is_known else ""]

    def _days(self) -> list[_Day]:
        days, channel = list[_Day](), list[str]()
        for count, (line, cells) in enumerate(self.records.lines(None, {})):
            kind, fields = cells[0], [*cells, *[""] * 9]
            if count > _MOST_RECORDS:
                raise self._error(line, f"it has over {_MOST_RECORDS:,} records. Keep fewer.")
            if kind == "200":
                if (minutes := fields[8]) not in _MINUTES:
                    raise self._error(line, "its ninth field is no step in minutes. Correct it.")
                channel = [fields[1], fields[4], fields[7]]
            elif kind == "300" and channel:
                days.append(self._day(line, fields, channel, int(minutes)))
            elif kind == "400" and days and re.fullmatch(r"\d{1,4},\d{1,4}", ",".join(fields[1:3])):
                if fields[3].startswith(_NO_DATA):
                    days[-1].without_data.append(range(int(fields[1]) - 1, int(fields[2])))
                if len(days[-1].without_data) > 1440 // days[-1].minutes:
                    raise self._error(line, "its day has too many 400 records. Fetch it again.")
            elif kind not in ("100", "500", "900"):
                raise self._error(line, "this is no NEM12 record, or not in its place. Remove it.")
        return days

    def _day(self, line: int, fields: list[str], channel: list[str], minutes: int) -> _Day:
        count = 1440 // minutes
        values, quality = fields[2 : 2 + count], "".join(fields[2 + count : 3 + count])
        text = "\n".join(values)
        if not re.fullmatch(r"[AEFNSV]\d{0,2}", quality) or text.count("\n") != count - 1:
            problem = f"a day of {minutes}-minute steps has {count} values, and then their quality"
            raise self._error(line, f"{problem}. Fetch it again.")
        return _Day(line, channel, minutes, fields[1], text, [range(count)] * (quality == _NO_DATA))

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.place}:{line}: {message}")


def is_nem12(sheet: Sheet) -> bool:
    """Some retailers leave out its first record."""
    first = [cells for _, cells in islice(sheet.lines(None, {}), 2)]
    kinds = [cells[0] for cells in first]
    return (kinds == ["100", "200"] and first[0][1:2] == ["NEM12"]) or (
        kinds == ["200", "300"] and len(first[1]) > 24 >= sum(map(bool, first[0]))
    )

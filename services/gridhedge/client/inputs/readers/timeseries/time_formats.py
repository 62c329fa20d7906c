"""Times in a format that the user states, or as a count of seconds or of days."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from gridhedge.client.inputs.readers.tables.sheet import Line, folded
from gridhedge.client.inputs.readers.timeseries.header_lines import MOST_COLUMNS_SEARCHED
from gridhedge.client.inputs.readers.timeseries.stamps import (
    DAY_SECONDS,
    STEP_SECONDS,
    looks_like_a_stamp,
)
from gridhedge_contracts.scenario.files import TableOptions

_DAY_ZERO = {"epoch": datetime(1970, 1, 1, tzinfo=UTC), "serial": datetime(1899, 12, 30)}  # noqa: DTZ001
_COUNTS = {
    "epoch": re.compile(r"([1-4]\d{9}|[5-9]\d{8})(\d{3}){0,3}([.,]\d{1,9})?", re.ASCII),
    "serial": re.compile(r"[2-7]\d{4}([.,]\d{1,20})?", re.ASCII),
}
_TYPED_TIME = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d.*)?")
"""A workbook's or Parquet file's own times come so, whatever format they are shown in."""
_TIME_HEADING = re.compile(r"date|datum|time|stamp|zeit|fecha|epoch|unix|^(ts?|dt|utc|day|start)$")
_ENOUGH_ROWS = 10


class FormattedColumn(NamedTuple):
    column: int
    format: str

    def spelt(self, text: str) -> str:
        """The same time in the usual way, or an empty string if it is not in the format."""
        try:
            if self.format not in _COUNTS:
                return _by_pattern(text[:120], self.format)
            if _COUNTS[self.format].fullmatch(text):
                return str(_DAY_ZERO[self.format] + timedelta(seconds=self.seconds(text)))
        except (ValueError, OverflowError):
            pass
        return text if _TYPED_TIME.fullmatch(text) else ""

    def seconds(self, count: str) -> int:
        """An epoch may also be in thousandths, millionths or billionths of a second."""
        number = float(count.replace(",", "."))
        while number > 5e9:
            number /= 1000
        return round(number * (DAY_SECONDS if self.format == "serial" else 1))

    def respelt(self, lines: Sequence[Line]) -> list[Line]:
        def own(cells: list[str]) -> list[str]:
            return [(at == self.column and self.spelt(x)) or x for at, x in enumerate(cells)]

        return [(number, own(cells)) for number, cells in lines]


def formatted_column(top: Sequence[Line], options: TableOptions) -> FormattedColumn | None:
    """The first column in the user's format. With none, a count that moves on as times do."""
    lines = [cells[:MOST_COLUMNS_SEARCHED] for _, cells in top]
    named = [at for x in lines for at, name in enumerate(x) if _is_called(name, options.time)]
    last, stated = lines[-2 * _ENOUGH_ROWS :], options.time_format
    has_stamps = 2 * sum(any(map(looks_like_a_stamp, cells)) for cells in last) >= len(last)
    if has_stamps and not (named or stated):
        return None
    enough = max(min(len(lines) // 3, _ENOUGH_ROWS), 1)
    for at in named[-1:] or range(max(map(len, lines), default=0)):
        cells = [line[at] for line in lines if at < len(line)]
        for column in (FormattedColumn(at, x) for x in ([stated] if stated else _COUNTS)):
            fitting = list(
                filter(column.spelt if stated else _COUNTS[column.format].fullmatch, cells)
            )
            if len(fitting) >= enough and (
                stated or _moves_as_time(column, fitting, cells, bool(named))
            ):
                return column
    return None


def _is_called(heading: str, name: str | None) -> bool:
    return name is not None and folded(name) in (folded(heading), folded(heading.split("(")[0]))


def _moves_as_time(
    column: FormattedColumn, counts: Sequence[str], cells: Sequence[str], is_chosen: bool
) -> bool:
    """Under a heading for times, any step up to a day will do."""
    if all(map(looks_like_a_stamp, counts)):
        return False
    steps = [b - a for a, b in pairwise(sorted(set(map(column.seconds, counts))))]
    step = median(steps) if steps else 0
    is_named = is_chosen or any(_TIME_HEADING.search(folded(text[:60])) for text in cells)
    return step <= DAY_SECONDS if is_named else round(step, -1) in STEP_SECONDS


def _by_pattern(text: str, pattern: str) -> str:
    """`strptime` knows no 24:00, and no 29 February without a year."""
    has_year = "%y" in pattern.casefold()
    text, pattern = (text, pattern) if has_year else (f"2000 {text}", f"%Y {pattern}")
    try:
        moment, clock = datetime.strptime(text, pattern), "%H:%M:%S%z"  # noqa: DTZ007
    except ValueError:
        moment, clock = datetime.strptime(text, pattern.replace("%H", "24")), "24:%M:%S%z"  # noqa: DTZ007
    return moment.strftime(f"%Y-%m-%d {clock}" if has_year else f"%d-%b {clock}")

"""The days of delivery of each row of a curve."""

import re
from datetime import date
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from gridhedge.client.inputs.readers.curves.contracts import Contract, contract_in
from gridhedge.client.inputs.readers.curves.dates import delivery_days, is_month_edge, month_of
from gridhedge.client.inputs.readers.curves.loads import as_words
from gridhedge.client.inputs.readers.curves.period_columns import period_columns
from gridhedge.client.inputs.readers.rows import Row, Table
from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge_shared.time.days import DAY

_FISCAL_YEARS = {
    r"Australia/|Etc/GMT-10|AUD|A\$": -6,
    r"Asia/Tokyo|Etc/GMT-9|JPY": 3,
    r"Asia/Kolkata|Asia/Calcutta|INR|₹|\bRs\b": -9,
}
"""By a market's zones and currency: the months from January 2027 to the start of its FY27."""
_FISCAL_NAMES = re.compile(r"\bfy\b|fiscal|financial")
_COUNTED_PARTS = re.compile("mon|mes|mois|q(u|t|$)", re.IGNORECASE)
_MOST_YEARS = 50
_SAMPLED_ROWS = 500


class Span(NamedTuple):
    first: date
    end: date
    """The day after the last."""

    @classmethod
    def of(cls, first_month: int, count: int) -> "Span":
        months = first_month, first_month + count
        return cls(*(date(1970 + month // 12, month % 12 + 1, 1) for month in months))

    @property
    def months(self) -> range:
        """Counted from January 1970. It is empty unless they are whole."""
        return range(*map(month_of, self)) if self.first.day == self.end.day == 1 else range(0)

    @property
    def is_a_day(self) -> bool:
        return self.end == self.first + DAY


class Deliveries:
    """`zone` is the market's, and `fiscal_year` the user's example of one."""

    def __init__(self, table: Table, zone: str, fiscal_year: str | None) -> None:
        self._table, self._zone, self._fiscal_year = table, zone, fiscal_year
        self._first, *self._last = period_columns(table)
        self._days = delivery_days(table, [self._first, *self._last], zone)
        self._step = self._months_between_dates()
        self._part = None if self._last else self._part_of_year()
        self.columns = [at for at in (self._first, *self._last, self._part) if at is not None]

    def span(self, row: Row) -> Span | None:
        """None if the row gives no period."""
        if day := self._days.get(row.text(self._first)):
            return self._until(day, row, self._last[0]) if self._last else self._around(day)
        contract = contract_in(self._name(row, self._part))
        return contract and Span.of(self._first_month(contract, row), len(contract.months))

    def _until(self, start: date, row: Row, column: int) -> Span | None:
        """An end on the first of a month is the day after the last, unless it is the start too."""
        if (end := self._days.get(row.text(column))) is None:
            return None
        if not 0 <= (end - start).days <= 366 * _MOST_YEARS:
            raise row.error(
                column, f"{end} is not in the {_MOST_YEARS} years from {start}. Correct it."
            )
        return Span(start, end if end.day == 1 and end > start else end + DAY)

    def _around(self, day: date) -> Span | None:
        """A period may be dated by its first day, its last, or the middle of its month."""
        if self._step == 0:
            return Span(day, day + DAY)
        if day.day == 1 or (day.day in (15, 16) and self._step == 1):
            return Span.of(month_of(day), self._step)
        return Span.of(month_of(day) + 1 - self._step, self._step) if is_month_edge(day) else None

    def _months_between_dates(self) -> int:
        """How long a single date's period is: 0 for a day, or as long as all are apart."""
        apart = [(b - a).days for a, b in pairwise(sorted(set(self._days.values())))]
        if len(apart) > 1 and median(apart) <= 7:
            return 0
        months = {round(days / 30.44) for days in apart}
        return months.pop() if months in ({3}, {12}) else 1

    def _name(self, row: Row, part: int | None) -> str:
        """A bare year takes the rest of its name from its heading, and from the column `part`."""
        text, names = row.text(self._first), self._table.names
        if not (len(text) == 4 and text.isdecimal()):
            return text
        prefix = "" if part is None else row.text(part)
        if part is not None and prefix.isdecimal():
            prefix = ("q" if names[part].casefold().startswith("q") else "m") + prefix
        return (
            f"{prefix} {'fy' if _FISCAL_NAMES.search(as_words(names[self._first])) else ''} {text}"
        )

    def _part_of_year(self) -> int | None:
        """The finest column of months, quarters or seasons beside one of bare years."""
        table, counts = self._table, dict[int, int]()
        rows = [(x, contract_in(self._name(x, None))) for x in table.rows[:_SAMPLED_ROWS]]
        for at in table.searched:
            if at != self._first and (
                _COUNTED_PARTS.match(table.names[at]) or not table.has_numbers(at)
            ):
                named = ((contract_in(self._name(row, at)), year) for row, year in rows)
                parts = (x.months for x, year in named if x and (not year or x[:3] != year[:3]))
                counts[at] = len(set(filter(None, parts)))
        return max(counts, key=counts.__getitem__) if any(counts.values()) else None

    def _first_month(self, contract: Contract, row: Row) -> int:
        text, first = row.text(self._first), contract.months.start
        if contract.is_season and self._zone.startswith("America/"):
            problem = f"'{text}' has other months in America than in Europe"
            raise row.error(self._first, f"{problem}. Name its months, as in Jul-Aug 27.")
        if not contract.fiscal:
            return first
        if self._fiscal_year:
            name, _, start = self._fiscal_year.partition("=")
            shifts = [12 * (int(start[2:4]) - int(name[-2:])) + int(start[5:]) - 1]
        else:
            signs = " ".join([self._zone, *self._table.names, *row.cells])
            shifts = [shift for market, shift in _FISCAL_YEARS.items() if re.search(market, signs)]
        if len(shifts) != 1:
            remedy = f"Say when one begins with {option('fiscal-year')}, such as FY27=2026-07."
            raise row.error(self._first, f"'{text}' has other months in each country. {remedy}")
        return first + (shifts[0] % 12 if contract.fiscal == "spanned" else shifts[0])

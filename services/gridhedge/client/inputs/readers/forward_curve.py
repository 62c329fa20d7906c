"""Reading a forward curve's quotes from a table."""

import re
from calendar import month_abbr, month_name
from pathlib import Path
from typing import NamedTuple

from gridhedge.client.inputs.readers.tables.rows import Row, read_rows
from gridhedge_shared.errors import InputError

_COLUMNS = (("price", "base", "baseload"), ("peak", "on_peak", "on-peak"), ("off_peak", "off-peak"))
_MONTHS = {x.casefold(): at for names in (month_abbr, month_name) for at, x in enumerate(names)}
_FORMS = (
    r"(?P<year>\d{4})[-/. m]?(?P<month>\d\d?)(?:[-/.]0?1(?:[ t]00:00(?::00)?)?)?",
    r"(?P<month>\d\d?)[-/.](?:0?1[-/.])?(?P<year>\d{4})",
    r"0?1[-/.](?P<month>\d\d?)[-/.](?P<year>\d{4})",
    r"(?:0?1[- ])?(?P<month>[a-z]{3,9})[-/ ']?(?P<year>\d\d|\d{4})",
    r"(?P<year>\d{4})[-/ ]?q(?P<quarter>[1-4])",
    r"q(?P<quarter>[1-4])[-/ ']?(?P<year>\d\d|\d{4})",
    r"(?:cal[- ]?)?(?P<year>\d{4})",
    r"cal[- ]?(?P<year>\d\d)",
)


class Quote(NamedTuple):
    """A month's, quarter's or year's baseload price, or two of its three prices."""

    months: range
    """Counted from January 1970."""
    price: float | None
    peak: float | None
    off_peak: float | None
    row: Row


def read_quotes(path: Path) -> list[Quote]:
    quotes: dict[range, Quote] = {}
    for row in read_rows(path, ["month"]):
        price, peak, off_peak = (_number(row, names) for names in _COLUMNS)
        quote = Quote(_months(row), price, peak, off_peak, row)
        if quote.price is None and None in (quote.peak, quote.off_peak):
            raise row.error("price", "the value is missing. Give it, or both peak and off_peak.")
        if earlier := quotes.get(quote.months):
            raise row.error("month", f"line {earlier.row.line} quotes it too. Keep one of the two.")
        quotes[quote.months] = quote
    if not quotes:
        raise InputError(f"{path}: there are no prices. Add a row for each month, such as 2026-01.")
    return list(quotes.values())


def _number(row: Row, names: tuple[str, ...]) -> float | None:
    return next((row.number(name) for name in names if row.text(name)), None)


def _months(row: Row) -> range:
    text = row.text("month")
    for match in filter(None, (re.fullmatch(form, text.casefold()) for form in _FORMS)):
        parts = match.groupdict()
        year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
        first, count = 1, 12
        if month := parts.get("month"):
            first, count = int(month) if month.isdecimal() else _MONTHS.get(month, 0), 1
        elif quarter := parts.get("quarter"):
            first, count = 3 * int(quarter) - 2, 3
        if 1 <= first <= 12 and 1970 <= year <= 2250:
            first += 12 * (year - 1970) - 1
            return range(first, first + count)
    remedy = "Write a month as 2026-01, a quarter as 2026-Q1, or a year as 2026."
    raise row.error("month", f"'{text}' is not a delivery period. {remedy}")

"""Where a table's rows end, and its legend or its summary begins."""

import re
from collections.abc import Sequence

from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.tables.sheet import Line
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.stamps import is_midnight, looks_like_a_stamp

LONGEST_FOOTER = 1000
SUMMARY = re.compile(
    r"\W*(grand |sub-?)?(totals?|sum(me)?|count|av(era)?ge?|mean|max|min)(imum)?\b", re.I
)

_ON_A_BILL = re.compile(r"vat|gst|hst|tax|net|fee|due|ust|tva|iva|btw", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_HAS_A_TIME = re.compile(r"^\W*\d|\d:\d\d|\d{4}|^\w+\W+\d|^[a-z]{1,3}\d*$", re.IGNORECASE)


def footer_start(header: Header, last: Sequence[Line]) -> int:
    """The footer's place among a table's last lines. No whole row follows it.

    A line just below the rows that is much like them is a row with a mistake, and stays.
    """
    columns, formatted = header.time.written, header.formatted
    usual = {text for _, cells in header.first_rows[:3] for text in cells}

    def times(cells: Sequence[str]) -> list[str]:
        texts = [cells[at][:80] if at < len(cells) else "" for at in columns]
        return [(formatted and formatted.spelt(texts[0])) or texts[0], *texts[1:]]

    def is_like_a_row(cells: Sequence[str]) -> bool:
        first = times(cells)[0]
        has_number = any(is_number(x) for at, x in enumerate(cells) if at != columns[0])
        is_summary = any(SUMMARY.match(text) for text in cells if text not in usual)
        is_summary |= bool(_ON_A_BILL.fullmatch(first))
        return (looks_like_a_stamp(first) and not is_summary) or (
            has_number and not is_summary and bool(_HAS_A_TIME.search(first))
        )

    def is_whole(cells: Sequence[str]) -> bool:
        first, *others = times(cells)
        # Below rows with times of day, a date alone may head a day's total.
        is_a_day = not others and not header.day_rows and is_midnight(first)
        return is_like_a_row(cells) and all(map(_HAS_A_TIME.search, others)) and not is_a_day

    end = _narrower_table(header, last) or len(last)
    while columns and end and not is_whole(last[end - 1][1]):
        end -= 1
    while end < len(last) and is_like_a_row(last[end][1]):
        end += 1
    return end


def _width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, text in enumerate(cells) if text), default=0)


def _narrower_table(header: Header, last: Sequence[Line]) -> int | None:
    """The place of another table's header, if that is narrower, and small beside this one."""
    words = (at for at, (_, cells) in enumerate(last) if not _DIGIT.search("".join(cells)))
    if (at := next((at for at in words if _width(last[at][1]) > 1), None)) is None:
        return None
    widest, usual = max(_width(cells) for _, cells in last[at:]), len(header.names)
    is_minor = 2 * at > len(last) or 4 * widest < usual
    return at if is_minor and widest == _width(last[at][1]) < usual else None

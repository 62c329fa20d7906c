"""The months of delivery in a contract's name, such as BL Q1-27 or Win-27."""

import re
from functools import lru_cache
from typing import NamedTuple

from gridhedge.client.inputs.readers.curves.loads import LOAD_WORDS
from gridhedge.client.inputs.readers.tables.sheet import narrowed
from gridhedge.client.inputs.readers.timeseries.stamps import MONTHS, month_number

_AND = r"[-/.'\u2019 ]{0,3}"
_FULL_YEAR = r"(?<!\d)(?P<year>19[7-9]\d|2[012]\d\d)"
_YEAR = r"(?P<year>19[7-9]\d|2[012]\d\d|\d\d)(?!\d)"
_NAMES = "|".join(sorted(MONTHS, key=len, reverse=True))
_MONTH = rf"(?:(?<![a-z0-9])|(?<=m))(?P<month>{_NAMES})(?![a-z])"
_FISCAL = r"(?P<fiscal>(?<![a-z])fy|fin(?:ancial)? ?y(?:ea)?r|fiscal(?: year)?)"
_QUARTER = r"q(?:tr|uarter)?[- ]?0?(?P<quarter>[1-4])"
_SEASON = r"(?<![a-z])(?P<season>sum(?:mer)?|win(?:ter)?)"
_UNTIL = r"(?P<until>(?:2[012])?\d\d)(?!\d)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_QUARTER}{_AND}{_FISCAL}{_AND}{_YEAR}",
        rf"{_FISCAL}{_AND}{_YEAR}(?:[-/]{_UNTIL})?(?:{_AND}{_QUARTER})?",
        rf"{_MONTH}(?:{_AND}{_YEAR})? ?(?:-|–|to) ?(?P<last>{_NAMES}){_AND}{_UNTIL}",
        rf"{_MONTH}(?P<pair>/)(?P<last>{_NAMES}){_AND}{_UNTIL}",
        rf"{_SEASON}{_AND}{_YEAR}(?:[-/]{_UNTIL})?",
        rf"{_FULL_YEAR}{_AND}{_SEASON}",
        rf"(?<![a-z])q[- ]{_FULL_YEAR}[- ]0?(?P<quarter>[1-4])(?!\d)",
        rf"(?<!\d)(?P<quarter>[1-4])(?:\.|st|nd|rd|th) ?quart(?:al|er){_AND}{_YEAR}",
        rf"{_QUARTER}{_AND}{_YEAR}",
        rf"(?<!\d)(?P<quarter>[1-4])q{_AND}{_YEAR}",
        rf"(?<!\d){_YEAR}{_AND}{_QUARTER}(?!\d)",
        rf"(?<![a-z])h(?P<half>[12]){_AND}{_YEAR}",
        rf"{_FULL_YEAR}{_AND}h(?P<half>[12])(?!\d)",
        rf"{_MONTH}{_AND}{_YEAR}",
        rf"{_FULL_YEAR}{_AND}{_MONTH}",
        rf"(?:(?<![a-z])|(?<=[bp]l))m(?:onth)?[- ]?(?P<month>0?[1-9]|1[0-2])[-/' ]+{_YEAR}",
        rf"{_FULL_YEAR}[-/. ]?m?(?P<month>0?[1-9]|1[0-2])(?![-/.]?\d)",
        rf"(?<![-/.\d])(?P<month>0?[1-9]|1[0-2])[-/.]{_FULL_YEAR}(?!\d)",
        rf"(?P<cal>cal(?:endar)?(?: year)?|yr|cy|(?<![a-z])y(?:ear)?){_AND}{_YEAR}(?:-{_UNTIL})?",
        rf"(?<![.,a-z]){_FULL_YEAR}(?:[-/]{_UNTIL})?(?![-/.,]?\d)",
    )
]
_SHORT = re.compile(
    r"\b(?:(?:wk|kw|we|wd|wknd|wkend|week(?:end)?|d|day|da|bom|bow|balmo|spot)(?![a-z])"
    r"|(?:[a-z]*[bp]l)?w.?\d\d?[-/ ]\d\d)"
)
_PART_OF_A_PERIOD = re.compile(rf"\b(?:{_NAMES}|[qh]\d|\d\d?(?! ?mw)|\d{{4}}|sum|win)\b")


class Contract(NamedTuple):
    """A delivery period, as it is named."""

    months: range
    """Counted from January 1970. It is empty for a week, a weekend or a day."""
    is_season: bool = False
    fiscal: str = ""
    """If `months` stand for those of a fiscal year: whether it is `named` or `spanned` by years."""
    rest: str = ""
    """The other words in its name, but those for its load."""


@lru_cache(maxsize=4096)
def contract_in(text: str) -> Contract | None:
    """None if the text names no period, or more than one."""
    words = " ".join(LOAD_WORDS.sub(" ", narrowed(text).casefold().replace("_", " ")).split())
    if len(text) > 100:
        return None
    if found := next(filter(None, (form.search(words) for form in _FORMS)), None):
        rest = f"{words[: found.start()]} {words[found.end() :]}"
        has_more = _PART_OF_A_PERIOD.search(rest) or any(form.search(rest) for form in _FORMS)
        if not (has_more or re.search(r"\b(wk|kw|week)\d*\b", rest)):
            contract = _contract({key: x for key, x in found.groupdict().items() if x})
            return contract and contract._replace(rest=rest)
    return Contract(range(0)) if _SHORT.search(words) else None


def _contract(part: dict[str, str]) -> Contract | None:
    year, until = (
        _year(part.get(key) or part.get(other, ""))
        for key, other in (("year", "until"), ("until", "year"))
    )
    first, count, fiscal = 0, 12, "named" if "fiscal" in part else ""
    if "last" in part:
        first, last = (month_number(part[key]) - 1 for key in ("month", "last"))
        year -= "year" not in part and last < first
        count = 12 * (until - year) + last - first + 1
        # Two months with others between them are a spread.
        count = 0 if "pair" in part and count != 2 else count
    elif "season" in part:
        first, count = 3 if part["season"].startswith("sum") else 9, 6
    elif "until" in part and ("cal" in part or until != year + 1):
        count = 0 if fiscal else 12 * (until - year + 1)
    elif "until" in part:
        fiscal = "spanned"
    elif "month" in part:
        first, count = month_number(part["month"]) - 1, 1
    if quarter := part.get("quarter"):
        first, count = 3 * int(quarter) - 3, 3
    elif half := part.get("half"):
        first, count = 6 * int(half) - 6, 6
    first += 12 * (year - 1970)
    return (
        Contract(range(first, first + count), "season" in part, fiscal)
        if 0 < count <= 600
        else None
    )


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)

"""Numbers as people write them: with decimal points or commas, and with thousands grouped."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal

from gridhedge.client.inputs.readers.tables.sheet import TypedNumber, narrowed

Style = Literal["point", "comma"]

_BLANKS = frozenset({"", "-", "–", "--", "na", "n/a", "n/e", "#n/a", "nan", "null", "none"})
_CURRENCIES = str.maketrans({"−": "-"} | dict.fromkeys("$€£"))
_SPACES = " \u00a0\u202f'\u2019"
_FORM = (
    r"[-+]?(?=.?\d)(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d{{0,2}}([{spaces}]\d{{3}})+)"
    r"({mark}\d*)?(e[-+]?\d+)?"
)
_FORMS: dict[Style, re.Pattern[str]] = {
    "point": re.compile(_FORM.format(mark=r"\.", group=",", spaces=_SPACES), re.ASCII),
    "comma": re.compile(_FORM.format(mark=",", group=r"\.", spaces=_SPACES), re.ASCII),
}
_TO_PYTHON: dict[Style, dict[int, str | None]] = {
    "point": str.maketrans(dict.fromkeys(f",{_SPACES}")),
    "comma": str.maketrans({",": "."} | dict.fromkeys(f".{_SPACES}")),
}
_PLAIN = re.compile(r"-?\d{1,11}(\.\d+)?", re.ASCII)
_LARGEST = 1e12


class UnclearMarkError(ValueError):
    """A column's cells fit both decimal marks, as 1,234 does."""

    def __init__(self, text: str) -> None:
        mark = "comma" if "," in text else "point"
        super().__init__(f"the {mark} in '{text}' can be read two ways.")
        self.text = text


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def is_number(text: str) -> bool:
    return bool(_styles(text))


def evident_style(texts: Iterable[str]) -> Style | None:
    """The style of the cells that fit only one, if they all agree."""
    found = {styles[0] for styles in map(_styles, texts) if len(styles) == 1}
    return found.pop() if len(found) == 1 else None


def column_style(texts: Sequence[str], usual: Style | None, doubt_points: bool) -> Style:
    """A whole column's decimal mark. Where its cells fit both, as 1,234 does, `usual` decides.

    1.234 is in doubt only with `doubt_points`.
    """
    votes, doubted = {"point": 0, "comma": 0}, None
    for text in texts:
        if isinstance(text, TypedNumber) or ("," not in text and "." not in text):
            continue
        if len(styles := _styles(text)) == 1:
            votes[styles[0]] += 1
        elif styles and doubted is None and ("," in text or doubt_points):
            doubted = text
        if votes["point"] + votes["comma"] > 1000:
            break
    if any(votes.values()):
        return "comma" if votes["comma"] > votes["point"] else "point"
    if doubted and not usual:
        raise UnclearMarkError(doubted)
    return usual or "point"


def parse_number(text: str, style: Style) -> float:
    """A cell's number, or NaN for a blank. Raises ValueError, with the cause and the remedy."""
    if style == "point" and _PLAIN.fullmatch(text):
        return float(text)
    if is_blank(text):
        return math.nan
    if isinstance(text, TypedNumber):
        number = float(text)
    elif _FORMS[style].fullmatch(digits := _bare(text)):
        number = float(digits.translate(_TO_PYTHON[style]))
    else:
        example = "1234.5" if style == "point" else "1234,5"
        if is_number(text):
            problem = f"does not have the column's decimal {style}"
            raise ValueError(f"'{text[:60]}' {problem}. Write it like {example}.")
        raise ValueError(f"'{text[:60]}' is not a number. Write it like {example}.")
    if abs(number) > _LARGEST:
        raise ValueError(f"'{text[:60]}' is too large. Correct it.")
    return number


def _styles(text: str) -> list[Style]:
    digits = _bare(text)
    return [style for style, form in _FORMS.items() if form.fullmatch(digits)]


def _bare(text: str) -> str:
    """Accountants put a negative amount in brackets, or its sign last."""
    digits = narrowed(text).translate(_CURRENCIES).casefold().strip(_SPACES)
    if digits.startswith("(") and digits.endswith(")"):
        return f"-{digits[1:-1].strip()}"
    if digits.startswith(("-", "+")):
        return digits[0] + digits[1:].lstrip()
    return f"-{digits[:-1].strip()}" if digits.endswith("-") else digits

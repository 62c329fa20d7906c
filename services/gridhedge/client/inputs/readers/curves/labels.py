"""What the words beside a price say of its contract's length, and of what it is for."""

import re

from gridhedge.client.inputs.readers.curves.contracts import contract_in
from gridhedge.client.inputs.readers.curves.loads import LOAD_WORDS, as_words

_LENGTHS = {
    1: re.compile(r"\b(month(s|ly)?|m|monat)\b"),
    3: re.compile(r"\b(quarter(s|ly)?|q|qtr|quartal)\b"),
    6: re.compile(r"\bseason(s|al)?\b"),
    12: re.compile(r"\b(year(s|ly)?|y|yr|cal|calendar|annual|jahr)\b"),
    0: re.compile(r"\b(week(s|ly|ends?)?|days?|daily)\b(?!.?ahead)"),
}
"""The words for a contract's length in months."""
_NO_SUBJECT = re.compile(
    r"futures?|fut|fwd|forwards?|strips?|contracts?|swaps?|load|avg|average|[a-z]"
)


def subject_of(label: str) -> tuple[str, ...]:
    """How its words begin, but for those of load and period. So ENOYR and ENOQ are alike."""
    contract = contract_in(label)
    words = re.findall(r"\w+", LOAD_WORDS.sub(" ", as_words(contract.rest if contract else label)))
    own = (x for x in words if length_in(x) is None and not _NO_SUBJECT.fullmatch(x))
    return tuple(word[:3] for word in own if not re.search(r"^\d|\d\d", word))


def length_in(label: str) -> int | None:
    return next((n for n, words in _LENGTHS.items() if words.search(as_words(label))), None)

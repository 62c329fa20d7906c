"""A run's notes, grouped by kind, with the largest first.

Notes are stored as sentences. Two are of one kind if they differ only in names and figures.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_MOST_IN_FULL = 3
_PARTICULARS = re.compile(r"^[^:']+\.[\w*]+: |(?<!\w)'.*?'(?!\w)|-?\d[\d,.e+]*")
_SIZES = (re.compile(r"(\d[\d,]*(?:\.\d+)?) MWh"), re.compile(r": (\d+) (?:missing|duplicate) "))
"""Energy counts before a number of rows."""


class NoteGroup(NamedTuple):
    shown: list[str]
    more: list[str]


def grouped(notes: Iterable[str]) -> list[NoteGroup]:
    by_kind = defaultdict[str, list[str]](list)
    for note in sorted(dict.fromkeys(notes), key=lambda note: _size([note]), reverse=True):
        by_kind[_PARTICULARS.sub("#", note)].append(note)
    return [
        NoteGroup(own, []) if len(own) <= _MOST_IN_FULL else NoteGroup(own[:1], own[1:])
        for own in sorted(by_kind.values(), key=lambda own: (_size(own), len(own)), reverse=True)
    ]


def in_brief(notes: Iterable[str], where: str = "the report") -> list[str]:
    """A few lines for each kind. `where` is the place that lists them all."""
    lines = ((note, len(more)) for shown, more in grouped(notes) for note in shown)
    return [f"{x} {n:,} more notes like this are in {where}." if n else x for x, n in lines]


def _size(notes: list[str]) -> list[float]:
    return [
        sum(float(found[1].replace(",", "")) for note in notes if (found := size.search(note)))
        for size in _SIZES
    ]

"""Headings that make a table one with a row for each day, and a column for each interval."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

from gridhedge.client.inputs.readers.tables.numbers import is_blank, is_number
from gridhedge.client.inputs.readers.tables.sheet import Line

_TIME = r"\d\d?[abx*]?:\d\d(?::00)?(?: ?[ap]m)?"
_CLOCK = re.compile(
    rf"(\D*?)({_TIME}(?: ?[-–] ?{_TIME})?[abx*]?|1900-01-01 00:00:00"
    r"|\d\d? ?[-–] ?\d\d?[ab]?)(\D*)",
    re.I,
)
_NUMBERED = re.compile(r"(\D*?)(\d{1,4}(?: ?[abx](?![a-z])|\*)?)(\D*)", re.IGNORECASE)
_MIDNIGHT = re.compile(r"(1900-01-01 )?(0?0|24):?00(:00)?|12:00(:00)? ?am", re.IGNORECASE)
_LEAST_CLOCKS, _LEAST_NUMBERS = 6, 23


@dataclass(frozen=True)
class DayRows:
    labels: list[str]
    """Each interval's time of day, or its number."""
    minutes: int | None
    """Their length, if they are numbered."""
    groups: dict[str, list[int]]
    """For each series in a row, named by the rest of its headings, the column of each label."""

    @classmethod
    def find(cls, names: Sequence[str], data: Sequence[Line]) -> Self | None:
        for pattern, least in ((_CLOCK, _LEAST_CLOCKS), (_NUMBERED, _LEAST_NUMBERS)):
            groups = defaultdict[str, dict[int, str]](dict)
            for at, name in enumerate(names):
                if len(name) < 60 and (found := pattern.fullmatch(name)):
                    words = " ".join(f"{found[1]} {found[3]}".replace("_", " ").split())
                    groups[words.replace("( )", "").strip()][at] = found[2]
            large = {x: own for x, own in groups.items() if len(own) >= least}
            large = {x: own for x, own in large.items() if _holds_numbers(list(own), data)}
            if not large:
                continue
            labels = list(next(iter(large.values())).values())
            alike = {x: list(own) for x, own in large.items() if list(own.values()) == labels}
            if pattern is _CLOCK or _are_military_times(labels):
                return cls(labels, None, alike)
            if minutes := _minutes(labels):
                return cls(labels, minutes, alike)
        return None

    @property
    def begins_at_midnight(self) -> bool:
        return bool(_MIDNIGHT.fullmatch(self.labels[0]))

    @property
    def ends_at_midnight(self) -> bool:
        """The headings tell this even where the cells at night are empty."""
        return bool(_MIDNIGHT.fullmatch(self.labels[-1])) and not self.begins_at_midnight

    @property
    def names(self) -> list[str]:
        """What the user calls each series."""
        return list(self.groups) if len(self.groups) > 1 else ["value"]

    @cached_property
    def columns(self) -> set[int]:
        return {at for own in self.groups.values() for at in own}


def _holds_numbers(columns: Sequence[int], data: Sequence[Line]) -> bool:
    texts = [cells[at] for _, cells in data[:10] for at in columns[:100] if at < len(cells)]
    return 2 * sum(is_number(text) or is_blank(text) for text in texts) >= len(texts)


def _are_military_times(labels: Sequence[str]) -> bool:
    """Whether they are times such as 0030, 0100 and 0130."""
    return all(re.fullmatch(r"[012]\d[0-5][05]", label) for label in labels)


def _minutes(labels: Sequence[str]) -> int | None:
    """The length of numbered intervals, if they count through a whole day from 0 or 1."""
    numbers = sorted({int(re.sub(r"\D", "", label)) for label in labels})
    if numbers[0] > 1 or sum(b - a > 1 for a, b in pairwise(numbers)) > 1:
        return None
    count = numbers[-1] + 1 - numbers[0]
    # The day of a clock change is an hour shorter or longer.
    return next((x for x in (60, 30, 15, 10, 5) if 23 * 60 <= count * x <= 25 * 60), None)

"""Names in which `*` stands for any text."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence

from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import suggest


def matching(
    patterns: Iterable[str], known: Sequence[str], what: str, *place: str | int
) -> tuple[str, ...]:
    """The names that a list of patterns stands for. Each must match something."""
    by_pattern = (matches(x, known, what, *place, at) for at, x in enumerate(patterns))
    return tuple(dict.fromkeys(name for own in by_pattern for name in own))


def matches(
    written: str,
    known: Sequence[str],
    what: str,
    *place: str | int,
    labels: Mapping[str, str] | None = None,
) -> list[str]:
    """A pattern that matches no name may match the `labels` that some names have."""
    pattern, labels = pattern_of(written), labels or {}
    found = [written] if written in known else list(filter(pattern.fullmatch, known))
    if not (found := found or [name for name, x in labels.items() if pattern.fullmatch(x)]):
        remedy = suggest(written, [*dict.fromkeys(labels.values()), *known])
        raise MistakeError(f"no {what} matches '{written}'. {remedy}", *place)
    return found


def pattern_of(written: str) -> re.Pattern[str]:
    return re.compile(fnmatch.translate(re.sub(r"[?\[]", r"[\g<0>]", written)))

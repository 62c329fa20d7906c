"""Bounds on a scenario file, checked before anything is built from it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ruamel.yaml import events

from gridhedge_shared.errors import InputError

MOST_BYTES = 2 * 2**20
MOST_DEPTH = 20
MOST_VALUES = 500_000
"""With every alias written out."""


def check_shape(path: Path, parsed: Iterable[Any]) -> None:
    """`parsed` is the file's YAML events, which cost nothing for an alias."""
    count, sizes = 0, dict[str | None, int]()
    open_collections: list[tuple[str | None, int]] = []
    for event in parsed:
        problem = None
        if isinstance(event, events.CollectionStartEvent):
            open_collections.append((event.anchor, count))
            # An alias inside its own anchor would never end.
            sizes[event.anchor] = MOST_VALUES
            count += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = open_collections.pop()
            sizes[anchor] = count - before
        else:
            count += sizes.get(event.anchor, 1) if isinstance(event, events.AliasEvent) else 1
        if len(open_collections) > MOST_DEPTH:
            problem = f"this is nested more than {MOST_DEPTH} deep. Flatten it."
        elif count > MOST_VALUES:
            problem = f"with its aliases it has over {MOST_VALUES:,} values. Move series to files."
        if problem:
            raise InputError(f"{path}:{event.start_mark.line + 1}: {problem}")

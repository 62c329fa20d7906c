"""Looking for results among folders, any of which may be unreadable or may vanish meanwhile."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


def latest_first(roots: Sequence[Path], patterns: Sequence[str]) -> list[Path]:
    """What the patterns match in each root, and in each of its folders."""
    changed = {}
    for root in map(Path.absolute, roots):
        for folder in (root, *root.glob("*")):
            with suppress(OSError):
                for path in (path for pattern in patterns for path in folder.glob(pattern)):
                    changed[path] = path.stat().st_mtime
    return sorted(changed, key=lambda path: -changed[path])

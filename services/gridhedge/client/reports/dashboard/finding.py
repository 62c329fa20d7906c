"""Looking for results among folders, any of which may be unreadable or may vanish meanwhile."""

from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path


def found_in(roots: Sequence[Path], patterns: Sequence[str]) -> dict[str, Path]:
    """What the patterns match in each root, and in each of its folders, the latest first.

    Each has a key that is safe in a URL, so that no request ever names a path.
    """
    changed = {}
    for root in map(Path.absolute, roots):
        for folder in (root, *root.glob("*")):
            with suppress(OSError):
                for path in (path for pattern in patterns for path in folder.glob(pattern)):
                    changed[path] = path.stat().st_mtime
    latest_first = sorted(changed, key=lambda path: -changed[path])
    return {sha256(bytes(path.parent)).hexdigest()[:12]: path for path in latest_first}

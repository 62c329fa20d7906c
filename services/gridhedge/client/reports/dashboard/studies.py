"""Looking for results among folders, any of which may be unreadable or may vanish meanwhile."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from hashlib import sha256
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gridhedge_shared.files import shown

_KINDS = {"comparison-runs": "comparison", "valuation-inputs.txt": "valuation"}
"""Each kind of folder, by what it holds from its start."""


class _Heading(BaseModel):
    """The few keys of a result that are listed."""

    scenario: str
    designs: dict[str, object]
    days: int | None = None
    first_day: date | None = None
    last_day: date | None = None


def study_reports(roots: Sequence[Path]) -> dict[str, Path]:
    return {key: x.with_name("report.html") for key, x in found_in(roots, list(_KINDS)).items()}


def study_listing(roots: Sequence[Path]) -> Iterator[dict[str, object]]:
    for key, mark in found_in(roots, list(_KINDS)).items():
        kind, folder = _KINDS[mark.name], mark.parent
        row: dict[str, object] = {"key": key, "kind": kind, "folder": shown(folder.name)}
        row |= dict.fromkeys(("scenario", "period", "designs"))
        try:
            about = _Heading.model_validate_json((folder / f"{kind}.json").read_bytes())
        except (OSError, ValidationError) as error:
            yield row | {"state": "unfinished" if isinstance(error, OSError) else "damaged"}
            continue
        period = f"{about.days} days" if about.days else f"{about.first_day} to {about.last_day}"
        found = {"scenario": about.scenario, "period": period, "designs": len(about.designs)}
        yield row | found | {"state": "complete"}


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

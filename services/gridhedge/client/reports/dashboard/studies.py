"""The comparisons and valuations that the dashboard lists."""

from collections.abc import Iterator, Sequence
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from gridhedge.client.reports.dashboard.finding import latest_first
from gridhedge_shared.file_names import shown

Kind = Literal["comparison", "valuation"]

_MARKS: dict[str, Kind] = {"comparison-runs": "comparison", "valuation-inputs.txt": "valuation"}
"""What each kind of folder holds from its start."""


class Study(NamedTuple):
    kind: Kind
    folder: Path

    @property
    def report(self) -> Path:
        return self.folder / "report.html"


class _Heading(BaseModel):
    """The few keys of a result that are listed."""

    scenario: str
    designs: dict[str, object]
    days: int | None = None
    first_day: date | None = None
    last_day: date | None = None


def studies(roots: Sequence[Path]) -> dict[str, Study]:
    """By a key that is safe in a URL, the latest first."""
    return {
        sha256(bytes(mark)).hexdigest()[:12]: Study(_MARKS[mark.name], mark.parent)
        for mark in latest_first(roots, list(_MARKS))
    }


def study_listing(roots: Sequence[Path]) -> Iterator[dict[str, object]]:
    for key, (kind, folder) in studies(roots).items():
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

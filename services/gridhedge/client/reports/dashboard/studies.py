"""The comparisons and valuations that the dashboard lists."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gridhedge.client.reports.dashboard.finding import found_in
from gridhedge_shared.file_names import shown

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

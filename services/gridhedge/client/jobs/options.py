"""The options that runs, comparisons and valuations share."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class JobOptions:
    """Where a job is written, and where it is played. None of them changes a figure."""

    out: Path
    overwrite: bool = False
    resume: bool = False
    workers: int | None = None
    redis_url: str | None = None
    allow_plugins: bool = False

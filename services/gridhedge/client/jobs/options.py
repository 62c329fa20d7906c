"""The options that runs, comparisons and valuations share, and the consent to run plug-ins."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.errors import InputError


@dataclass(frozen=True)
class JobOptions:
    """Where a job is written, and where it is played. None of them changes a figure."""

    out: Path
    overwrite: bool = False
    resume: bool = False
    workers: int | None = None
    redis_url: str | None = None
    allow_plugins: bool = False

    @property
    def may_replace(self) -> bool:
        return self.overwrite or self.resume


def plugins_of(scenarios: Iterable[Scenario]) -> list[str]:
    named = {one.bidding.plugin for scenario in scenarios for one in scenario.participants}
    return sorted(filter(None, named))


def check_consent(scenarios: Iterable[Scenario], allow_plugins: bool) -> None:
    """Call it before anything is written or removed."""
    if not allow_plugins and (plugins := plugins_of(scenarios)):
        raise InputError(
            f"The scenario names the plug-in {' and '.join(plugins)}, which is code that can do "
            "all that you can on this computer. If you trust it, pass --allow-plugins, "
            "or allow_plugins=True in Python."
        )


def check_resume(job: str, resume: bool, overwrite: bool, out: Path | str | None) -> None:
    if resume and (overwrite or out is None):
        raise InputError(f"--resume needs the {job}'s folder as --out, and no --overwrite.")

"""The Python API: see docs/python.md. Each function also works inside a running event loop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import JsonValue

from gridhedge.comparison.folder import play_comparison, write_comparison
from gridhedge.comparison.results import Comparison
from gridhedge.comparison.variants import Request, variants
from gridhedge.reports.statement import Statement
from gridhedge.run_folder.export import table_names
from gridhedge.run_folder.folder import RunFolder, free_folder
from gridhedge.run_folder.summary import Summary
from gridhedge.runs.play import play
from gridhedge.runs.splitting import play_split
from gridhedge.runs.valuing import Options, folder_for, value_scenario
from gridhedge.scenario.designs import NO_HEDGE
from gridhedge.scenario.prepare import Overrides, prepare
from gridhedge.scenario.source import ScenarioSource
from gridhedge.scenario.valuation.prepare import Choices
from gridhedge.studies.built_in import scenario_path
from gridhedge.valuation.results import Valuation
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError, RunError


@dataclass(frozen=True)
class Run:
    """A run folder."""

    path: Path

    @property
    def summary(self) -> Summary:
        return RunFolder(self.path).read_summary()

    @property
    def table_names(self) -> list[str]:
        return table_names(RunFolder(self.path))

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.table_names:
            raise InputError(
                f"{self.path} has no table '{name}'. {suggest(name, self.table_names)}"
            )
        return RunFolder(self.path).read(name)

    def statement(self, participant: str, day: date | str | None = None) -> pd.DataFrame:
        return Statement.read(RunFolder(self.path), participant, _date(day) if day else None).lines


def open_run(path: str | Path) -> Run:
    RunFolder(Path(path)).read_summary()
    return Run(Path(path))


def run(
    scenario: str | Path,
    *,
    start: date | str | None = None,
    days: int | None = None,
    seed: int | None = None,
    hedges: bool = True,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    redis: str | None = None,
    split: Literal["month"] | None = None,
    workers: int | None = None,
) -> Run:
    """Play a scenario file, or a built-in scenario, as `gridhedge run` does."""
    if split not in (None, "month") or (workers is not None and split is None):
        raise InputError("To play months side by side, pass split='month'.")
    overrides = Overrides(_date(start) if start else None, days, seed, hedges)
    prepared = prepare(scenario_path(str(scenario)), overrides)
    folder = RunFolder(Path(out or free_folder(f"{prepared.setup.name}-{prepared.setup.start}")))
    folder.check_free(overwrite or resume)
    playing = partial(play_split, workers=workers) if split else partial(play)
    if failure := playing(prepared, folder, redis_url=redis, resume=resume).failure:
        raise RunError(f"{failure}\nWhat was finished is in {folder.path}.")
    return Run(folder.path)


def compare(
    scenario: str | Path,
    *,
    designs: Sequence[str] = (),
    starts: Sequence[date | str] = (),
    days: int | None = None,
    seeds: Sequence[int] = (),
    sweep: Mapping[str, Sequence[JsonValue]] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    redis: str | None = None,
    resume: bool = False,
) -> Comparison:
    """Play a scenario's designs, as `gridhedge compare` does."""
    request = Request(designs, list(map(_date, starts)), days, seeds, sweep)
    played = variants(ScenarioSource.read(scenario_path(str(scenario))), request)
    folder = Path(out or free_folder(f"{played[0].scenarios[0].name}-comparison"))
    return play_comparison(played, folder, overwrite, workers, redis, resume=resume)


def compare_runs(
    unhedged: Run | Sequence[Run], designs: Mapping[str, Run | Sequence[Run]]
) -> Comparison:
    """Compare finished runs. Every design needs the same days and seeds as `unhedged`."""
    if NO_HEDGE in designs:
        raise InputError(f"'{NO_HEDGE}' is the name of the unhedged runs. Choose another.")
    folders = {
        name: [one.path for one in ([runs] if isinstance(runs, Run) else runs)]
        for name, runs in {NO_HEDGE: unhedged, **designs}.items()
    }
    return write_comparison(folders, dict.fromkeys(folders, NO_HEDGE), None)


def value(
    scenario: str | Path,
    *,
    paths: int | None = None,
    seed: int | None = None,
    history: Run | str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    workers: int | None = None,
    redis: str | None = None,
) -> Valuation:
    """Value a scenario's designs over simulated years, as `gridhedge value` does."""
    run = history.path if isinstance(history, Run) else Path(history) if history else None
    options = Options(Path(out) if out else None, overwrite, resume, workers, redis)
    path = scenario_path(str(scenario))
    return value_scenario(path, Choices(paths, seed, run), options, folder_for(path, options))


def _date(day: date | str) -> date:
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise InputError(f"'{day}' is not a date. Write it like 2020-07-10.") from None

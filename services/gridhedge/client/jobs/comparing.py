"""Playing a comparison into its folder."""

import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gridhedge.client.analysis.comparison.outcomes import Outcomes
from gridhedge.client.analysis.comparison.results import Comparison, comparison_of
from gridhedge.client.inputs.designs import benchmarks
from gridhedge.client.inputs.prepare import checked
from gridhedge.client.inputs.variants import ComparisonPlan, Variant
from gridhedge.client.jobs import fingerprints
from gridhedge.client.jobs.leftovers import remove_runs_within
from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.jobs.pool import MOST_WORKERS, Task, holding_folder, play_all
from gridhedge.client.jobs.resume import ChangedInputsError, check_unchanged, fit_for_this_release
from gridhedge.client.reports.comparison.answers import sections
from gridhedge.client.reports.document import write_document
from gridhedge.client.store.folder import RunFolder, check_free, finished_setup, sync, write_whole
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import InputError

_RUNS = "comparison-runs"
_INPUTS = "comparison-inputs.txt"
"""The content hash of its scenarios."""

_MOST_PLANT_DAYS_IN_ONE_PROCESS = 2000
_PLANT_DAYS_FOR_A_FOLDER = 300
"""A run's folder and report take about as long to write as so many days take to play."""


def play_comparison(
    plan: ComparisonPlan, job: JobOptions, on_done: Callable[[str], None] = lambda _: None
) -> Comparison:
    """Play every run of a plan, and write the result. `on_done` is given a line for each run."""
    check_free(job.out, "comparison", (job.out / _RUNS).is_dir(), job.may_replace)
    job = fit_for_this_release(job)
    if job.workers:
        job = replace(job, workers=min(job.workers, MOST_WORKERS))
    tasks = {one.name: _tasks(at, one, job.out) for at, one in enumerate(plan.variants)}
    folders = {name: [task.folder for task in own] for name, own in tasks.items()}
    with holding_folder(job, plan.scenarios):
        _begin(tasks, job)
        job = replace(job, workers=1) if _is_quick(plan) else job
        outcomes, reused = _play(plan, tasks, job, on_done)
        baselines = {one.name: one.baseline for one in plan.variants}
        comparison = _compared(outcomes, baselines, folders, job.out)
        comparison = comparison.changed(stages_reused=reused, leader=plan.leader)
        _write(comparison, outcomes, job.out)
        return comparison


def compare_folders(folders: Mapping[str, Sequence[Path]], baseline: str) -> Comparison:
    """Compare runs that were played apart, and may each have a benchmark of their own."""
    runs = {name: list(map(RunFolder, own)) for name, own in folders.items()}
    against = benchmarks([finished_setup(own[0]) for own in runs.values()])
    outcomes = {name: Outcomes.read(own, against) for name, own in runs.items()}
    return _compared(outcomes, dict.fromkeys(folders, baseline), folders, Path())


def _tasks(number: int, variant: Variant, out: Path) -> list[Task]:
    """A folder is named for its design and swept values, as far as any file system takes them."""
    short = re.sub(r", (?:[^,=]*\.)?([^,=.]+=)", r" \1", variant.name)
    words = re.sub(r"[^\w.=+-]+", "-", short).strip("-.").encode()[-150:].decode(errors="ignore")
    folder, own = f"{number}-{words}", variant.scenarios
    return [Task(one, out / _RUNS / f"{folder}-{one.start}-seed-{one.seed}") for one in own]


def _begin(tasks: Mapping[str, Sequence[Task]], job: JobOptions) -> None:
    """Keep the runs so far if it is to resume. Otherwise remove an earlier comparison."""
    played = [(name, task.scenario) for name, own in tasks.items() for task in own]
    inputs, runs, stored = fingerprints.of_comparison(played), job.out / _RUNS, job.out / _INPUTS
    runs.mkdir(exist_ok=True)
    if job.resume and (stored.exists() or any(runs.iterdir())):
        if not stored.exists() or stored.read_text() != inputs:
            raise InputError(
                f"{job.out} was begun with other scenarios or options. "
                "Resume it with the same command, or pass --overwrite."
            )
        try:
            # Every run that has begun is checked before any other is played on other data.
            for task in (task for own in tasks.values() for task in own if task.folder.exists()):
                check_unchanged(checked(task.scenario), RunFolder(task.folder))
        except ChangedInputsError:
            raise InputError(
                f"{job.out} was begun with other data or plug-ins. "
                "Resume it with the same files, or pass --overwrite."
            ) from None
        return
    remove_runs_within(runs, job.redis_url)
    for name in ("comparison.json", "report.html", "daily.parquet", _INPUTS):
        (job.out / name).unlink(missing_ok=True)
    for run in runs.iterdir():
        shutil.rmtree(run) if run.is_dir() else run.unlink()
    write_whole(stored, inputs.encode())


def _is_quick(plan: ComparisonPlan) -> bool:
    """Whether one process is done about as soon as workers, which must make their own imports."""
    sizes = ((len(x.scenarios), x.setup.days * len(x.setup.weather_units)) for x in plan.variants)
    plant_days = sum(runs * (days + _PLANT_DAYS_FOR_A_FOLDER) for runs, days in sizes)
    is_small = plant_days <= _MOST_PLANT_DAYS_IN_ONE_PROCESS
    return is_small and all(_is_plain_backtest(one.setup) for one in plan.variants)


def _is_plain_backtest(setup: Setup) -> bool:
    """Whether it is a backtest that forecasts no prices and optimises nothing."""
    looks_ahead = setup.needs_price_forecasts or setup.needs_equilibrium or bool(setup.stores)
    boosts = any(one.model == "boosted" for one in setup.forecasting.models)
    return setup.backtest and not (looks_ahead or boosts)


def _play(
    plan: ComparisonPlan,
    tasks: Mapping[str, Sequence[Task]],
    job: JobOptions,
    on_done: Callable[[str], None],
) -> tuple[dict[str, Outcomes], int]:
    """Returns each variant's outcomes, and how many stages were reused."""
    # Calls change the offers. The other designs can reuse a baseline's clearing, so they go last.
    order = sorted(
        plan.variants, key=lambda x: (x.baseline != x.name, not x.setup.stages_played.calls)
    )
    name_of = {task.folder: one.name for one in order for task in tasks[one.name]}
    done, reading = set[Path](), dict[str, Future[Outcomes]]()

    def report(task: Task) -> None:
        done.add(task.folder)
        name = name_of[task.folder]
        on_done(f"{name}, from {task.scenario.start}: done ({len(done)} of {len(name_of)})")
        # A design is read while the others are still being played.
        if done.issuperset(folders := [one.folder for one in tasks[name]]):
            runs = list(map(RunFolder, folders))
            reading[name] = readers.submit(Outcomes.read, runs, plan.benchmarks)

    with ThreadPoolExecutor(2) as readers:
        in_order = [task for one in order for task in tasks[one.name]]
        are_alike = all(_is_plain_backtest(one.setup) for one in order)
        reused = play_all(in_order, job, report, are_alike)
    return {name: reading[name].result() for name in tasks}, reused


def _compared(
    outcomes: Mapping[str, Outcomes],
    baselines: Mapping[str, str],
    folders: Mapping[str, Sequence[Path]],
    seen_from: Path,
) -> Comparison:
    comparison = comparison_of(outcomes, baselines)
    runs = {x: tuple(os.path.relpath(one, seen_from) for one in own) for x, own in folders.items()}
    designs = {x: design.changed(runs=runs[x]) for x, design in comparison.designs.items()}
    return comparison.changed(designs=designs)


def _write(comparison: Comparison, outcomes: Mapping[str, Outcomes], out: Path) -> None:
    daily = pd.concat([one.daily.assign(design=name) for name, one in outcomes.items()])
    (out / "daily.parquet").write_bytes(daily.to_parquet(index=False))
    write_document(out / "report.html", f"Which hedge? {comparison.scenario}", sections(comparison))
    sync(out / "daily.parquet", out / "report.html")
    write_whole(out / "comparison.json", comparison.model_dump_json(indent=1).encode())

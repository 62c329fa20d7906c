"""Playing a comparison into its folder."""

import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from gridhedge.client.analysis.capture import benchmarks
from gridhedge.client.analysis.comparison.outcomes import Outcomes, finished_setup
from gridhedge.client.analysis.comparison.results import Comparison, comparison_of
from gridhedge.client.inputs.prepare import checked
from gridhedge.client.inputs.variants import Variant
from gridhedge.client.jobs import fingerprints
from gridhedge.client.jobs.consent import check_consent
from gridhedge.client.jobs.leftovers import remove_runs_within
from gridhedge.client.jobs.play import disk_explained
from gridhedge.client.jobs.pool import MOST_WORKERS, Task, play_all, worker_count
from gridhedge.client.jobs.resume import ChangedInputsError, check_unchanged
from gridhedge.client.reports.comparison.answers import sections
from gridhedge.client.reports.document import write_document
from gridhedge.client.store.folder import RunFolder, sync, write_whole
from gridhedge_shared.bus.revisions import check_deployment
from gridhedge_shared.errors import InputError

_RUNS = "comparison-runs"
_INPUTS = "comparison-inputs.txt"
"""The content hash of its scenarios."""


def play_comparison(
    variants: Sequence[Variant],
    out: Path,
    overwrite: bool = False,
    workers: int | None = None,
    redis_url: str | None = None,
    on_done: Callable[[str], None] = lambda _: None,
    resume: bool = False,
    allow_plugins: bool = False,
) -> Comparison:
    workers = worker_count(workers and min(workers, MOST_WORKERS))
    check_consent((one for variant in variants for one in variant.scenarios), allow_plugins)
    _check_free(out, overwrite or resume)
    if redis_url:
        check_deployment(redis_url)
    with RunFolder(out).locked(), disk_explained(out):
        _begin(out, variants, resume, redis_url)
        return _played(variants, out, workers, redis_url, on_done, resume, allow_plugins)


def _played(
    variants: Sequence[Variant],
    out: Path,
    workers: int,
    redis_url: str | None,
    on_done: Callable[[str], None],
    resume: bool,
    allow_plugins: bool,
) -> Comparison:
    folders = _folders(variants, out)
    # Calls change the offers. The other designs can reuse a baseline's clearing, so they go last.
    ordered = sorted(variants, key=lambda v: (v.baseline != v.name, not _buys_calls(v)))
    runs = {f: one for v in ordered for f, one in zip(folders[v.name], v.scenarios, strict=True)}
    titles = {folder: name for name, own in folders.items() for folder in own}
    done, reading = set[Path](), dict[str, Future[Outcomes]]()

    def report(task: Task) -> None:
        done.add(task.folder)
        name = titles[task.folder]
        on_done(f"{name}, from {task.scenario.start}: done ({len(done)} of {len(runs)})")
        # A design is read while the others are still being played.
        if done.issuperset(folders[name]):
            own = list(map(RunFolder, folders[name]))
            reading[name] = readers.submit(Outcomes.read, own, variants[0].against)

    # If one design needs scenarios they all draw them, and so can share their forecasts.
    quantiles_only = not any(variant.reads_scenarios for variant in variants)
    tasks = [
        Task(
            scenario=scenario,
            folder=folder,
            resume=resume,
            quantiles_only=quantiles_only,
            allow_plugins=allow_plugins,
        )
        for folder, scenario in runs.items()
    ]
    with ThreadPoolExecutor(2) as readers:
        reused = play_all(tasks, workers, redis_url, report)
    outcomes = {name: reading[name].result() for name in folders}
    baselines = {variant.name: variant.baseline for variant in variants}
    comparison = _compared(outcomes, baselines, folders, out)
    comparison = comparison.model_copy(
        update={"stages_reused": reused, "leader": variants[0].leader}
    )
    _write(comparison, outcomes, out)
    return comparison


def _folders(variants: Sequence[Variant], out: Path) -> dict[str, list[Path]]:
    return {
        variant.name: [
            out / _RUNS / f"{number}-{_slug(variant.name)}-{one.start}-seed-{one.seed}"
            for one in variant.scenarios
        ]
        for number, variant in enumerate(variants)
    }


def compare_folders(folders: Mapping[str, Sequence[Path]], baseline: str) -> Comparison:
    """Of runs that were played apart, and may each have a benchmark of their own."""
    runs = {name: list(map(RunFolder, own)) for name, own in folders.items()}
    against = benchmarks([finished_setup(own[0]) for own in runs.values()])
    outcomes = {name: Outcomes.read(own, against) for name, own in runs.items()}
    return _compared(outcomes, dict.fromkeys(folders, baseline), folders, Path())


def _compared(
    outcomes: Mapping[str, Outcomes],
    baselines: Mapping[str, str],
    folders: Mapping[str, Sequence[Path]],
    seen_from: Path,
) -> Comparison:
    comparison = comparison_of(outcomes, baselines)
    designs = {
        name: design.model_copy(
            update={"runs": tuple(os.path.relpath(f, seen_from) for f in folders[name])}
        )
        for name, design in comparison.designs.items()
    }
    return comparison.model_copy(update={"designs": designs})


def _write(comparison: Comparison, outcomes: Mapping[str, Outcomes], out: Path) -> None:
    daily = pd.concat([one.daily.assign(design=name) for name, one in outcomes.items()])
    (out / "daily.parquet").write_bytes(daily.to_parquet(index=False))
    write_document(out / "report.html", f"Which hedge? {comparison.scenario}", sections(comparison))
    sync(out / "daily.parquet", out / "report.html")
    write_whole(out / "comparison.json", comparison.model_dump_json(indent=1).encode())


def _slug(name: str) -> str:
    """A design and its swept values, as far as any file system takes them in a name."""
    short = re.sub(r", (?:[^,=]*\.)?([^,=.]+=)", r" \1", name)
    words = re.sub(r"[^\w.=+-]+", "-", short).strip("-.")
    return words.encode()[-150:].decode(errors="ignore")


def _buys_calls(variant: Variant) -> bool:
    scenario = variant.scenarios[0]
    return scenario.stages.calls and "calls" in scenario.hedges.traded


def _check_free(out: Path, may_hold_one: bool) -> None:
    if not out.exists() or (out.is_dir() and not any(out.iterdir())):
        return
    if not (out / _RUNS).is_dir():
        raise InputError(f"{out} is in use, and not by a comparison. Choose another --out.")
    if not may_hold_one:
        raise InputError(
            f"{out} already holds a comparison. Choose another --out, "
            "or pass --overwrite or --resume."
        )


def _begin(out: Path, variants: Sequence[Variant], resume: bool, redis_url: str | None) -> None:
    """Keep the runs so far if it is to resume. Otherwise remove an earlier comparison."""
    played = [(one.name, run) for one in variants for run in one.scenarios]
    inputs, runs = fingerprints.of_comparison(played), out / _RUNS
    runs.mkdir(exist_ok=True)
    if resume and ((out / _INPUTS).exists() or any(runs.iterdir())):
        if not (out / _INPUTS).exists() or (out / _INPUTS).read_text() != inputs:
            raise InputError(
                f"{out} was begun with other scenarios or options. "
                "Resume it with the same command, or pass --overwrite."
            )
        _check_data(out, variants)
        return
    remove_runs_within(runs, redis_url)
    for name in ("comparison.json", "report.html", "daily.parquet", _INPUTS):
        (out / name).unlink(missing_ok=True)
    for run in runs.iterdir():
        shutil.rmtree(run) if run.is_dir() else run.unlink()
    write_whole(out / _INPUTS, inputs.encode())


def _check_data(out: Path, variants: Sequence[Variant]) -> None:
    """Of every run that has begun, before any other is played on data that differ from theirs."""
    folders = _folders(variants, out)
    try:
        for variant in variants:
            for path, scenario in zip(folders[variant.name], variant.scenarios, strict=True):
                if path.exists():
                    check_unchanged(checked(scenario), RunFolder(path))
    except ChangedInputsError:
        raise InputError(
            f"{out} was begun with other data or plug-ins. "
            "Resume it with the same files, or pass --overwrite."
        ) from None

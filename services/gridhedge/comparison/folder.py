"""Playing a comparison into its folder."""

import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from gridhedge.comparison.answers import sections
from gridhedge.comparison.outcomes import Outcomes
from gridhedge.comparison.results import Comparison, comparison_of
from gridhedge.comparison.variants import Variant
from gridhedge.reports.document import write_document
from gridhedge.run_folder.folder import RunFolder
from gridhedge.runs.pool import Task, play_all, worker_count
from gridhedge_shared.errors import InputError

_RUNS = "comparison-runs"


def play_comparison(
    variants: Sequence[Variant],
    out: Path,
    overwrite: bool = False,
    workers: int | None = None,
    redis_url: str | None = None,
    on_done: Callable[[str], None] = lambda _: None,
) -> Comparison:
    workers = worker_count(workers)
    _clear(out, overwrite)
    folders = {
        variant.name: [
            out / _RUNS / f"{number}-{_slug(variant.name)}-{one.start}-seed-{one.seed}"
            for one in variant.scenarios
        ]
        for number, variant in enumerate(variants)
    }
    # Calls change the offers. The other designs can reuse a baseline's clearing, so they go last.
    ordered = sorted(variants, key=lambda v: (v.baseline != v.name, not _buys_calls(v)))
    runs = {f: one for v in ordered for f, one in zip(folders[v.name], v.scenarios, strict=True)}
    titles = {folder: name for name, own in folders.items() for folder in own}
    done: list[Path] = []

    def report(task: Task) -> None:
        done.append(folder := task.folder)
        on_done(f"{titles[folder]}, from {runs[folder].start}: done ({len(done)} of {len(runs)})")

    tasks = [Task(scenario=scenario, folder=folder) for folder, scenario in runs.items()]
    reused = play_all(tasks, workers, redis_url, report)
    baselines = {variant.name: variant.baseline for variant in variants}
    return write_comparison(folders, baselines, out, reused)


def write_comparison(
    folders: Mapping[str, Sequence[Path]],
    baselines: Mapping[str, str],
    out: Path | None,
    reused: int = 0,
) -> Comparison:
    """Compare finished runs. With no `out`, nothing is written."""
    outcomes = {name: Outcomes.read(list(map(RunFolder, own))) for name, own in folders.items()}
    comparison = comparison_of(outcomes, baselines)
    designs = {
        name: design.model_copy(
            update={"runs": tuple(os.path.relpath(f, out or ".") for f in folders[name])}
        )
        for name, design in comparison.designs.items()
    }
    comparison = comparison.model_copy(update={"designs": designs, "stages_reused": reused})
    if out is not None:
        daily = pd.concat([one.daily.assign(design=name) for name, one in outcomes.items()])
        daily.to_parquet(out / "daily.parquet", index=False)
        write_document(
            out / "report.html", f"Which hedge? {comparison.scenario}", sections(comparison)
        )
        (out / "comparison.json").write_text(comparison.model_dump_json(indent=1), encoding="utf-8")
    return comparison


def _slug(name: str) -> str:
    """A design and its swept values, as far as any file system takes them in a name."""
    short = re.sub(r", (?:[^,=]*\.)?([^,=.]+=)", r" \1", name)
    words = re.sub(r"[^\w.=+-]+", "-", short).strip("-.")
    return words.encode()[-150:].decode(errors="ignore")


def _buys_calls(variant: Variant) -> bool:
    scenario = variant.scenarios[0]
    return scenario.stages.calls and "calls" in scenario.hedges.traded


def _clear(out: Path, overwrite: bool) -> None:
    if out.exists() and not (out.is_dir() and not any(out.iterdir())):
        if not (out / _RUNS).is_dir():
            raise InputError(f"{out} is in use, and not by a comparison. Choose another --out.")
        if not overwrite:
            raise InputError(
                f"{out} already holds a comparison. Choose another --out, or pass --overwrite."
            )
        for name in ("comparison.json", "report.html", "daily.parquet"):
            (out / name).unlink(missing_ok=True)
        shutil.rmtree(out / _RUNS)
    try:
        (out / _RUNS).mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}. Choose another --out.") from None

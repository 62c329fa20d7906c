"""All of RTS-GMLC's 2020 with every stage on: whether time and memory stay flat."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measure import Score, with_every_stage
from gridhedge.run_folder.folder import RunFolder

_FLAT = 1.25
"""December's weather is not January's, so its days need not cost the same."""


def compare(_data: Path, scratch: Path) -> Iterator[Score]:
    folder = RunFolder(scratch / "year")
    return scores(watched(with_every_stage(scratch), folder), folder)


def watched(scenario: Path, folder: RunFolder) -> pd.DataFrame:
    """A run's days done, seconds and MB, sampled each second."""
    began, samples = time.perf_counter(), []
    command = [sys.executable, "-m", "gridhedge", "run", str(scenario), "--out", str(folder.path)]
    year = ["--start", "2020-01-01", "--days", "366"]
    with subprocess.Popen(command + year, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            done = folder.read_summary().days_completed if folder.summary.exists() else 0
            samples.append((done, time.perf_counter() - began, _resident_mb(run.pid)))
            time.sleep(1)
    if run.returncode:
        sys.exit("The year failed.")
    return pd.DataFrame(samples, columns=["done", "seconds", "mb"])


def scores(frame: pd.DataFrame, folder: RunFolder) -> Iterator[Score]:
    by_day = frame.groupby("done").max().loc[1:365]
    by_day["seconds"] = by_day["seconds"].diff()
    months = by_day.groupby(
        (pd.Timestamp("2020-01-01") + by_day.index * pd.Timedelta(days=1)).month
    )
    for what, values in (
        ("seconds a day", months["seconds"].mean()),
        ("MB, the server included", months["mb"].max()),
    ):
        evidence = "by month: " + ", ".join(f"{value:.4g}" for value in values)
        yield Score(f"December over January, in {what}", values[12] / values[1], _FLAT, evidence)
    minutes = f"in a run of {frame['seconds'].max() / 60:.0f} minutes"
    yield Score("the year's peak MB", frame["mb"].max(), 2048, minutes)
    yield Score("its report's MB", folder.report.stat().st_size / 2**20, 15, str(folder.report))
    sums = folder.read("ledger", lambda rows: rows.groupby("transaction")[["amount_cents"]].sum())
    unbalanced = int((sums["amount_cents"] != 0).sum())
    yield Score("its unbalanced transactions", unbalanced, 0, f"of {len(sums):,}")


def _resident_mb(root: int) -> float:
    """Of a process and all that it started."""
    listing = subprocess.run(["ps", "-Ao", "pid=,ppid=,rss="], capture_output=True, check=True)
    processes = [tuple(map(int, line.split())) for line in listing.stdout.splitlines()]

    def kilobytes(pid: int) -> int:
        own = sum(rss for one, _, rss in processes if one == pid)
        return own + sum(kilobytes(child) for child, parent, _ in processes if parent == pid)

    return kilobytes(root) / 1024

"""All of RTS-GMLC's 2020, split by month: its memory, its audit, and whether its prices hold."""

import calendar
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import prices
from benchmarks.measure import Band, Score, peak_of_gridhedge
from benchmarks.tables import RunTables

_YEAR = "run", "rts-gmlc", "--start", "2020-01-01", "--days", "366", "--split", "month"
_MOST_MB = 2048


def compare(_data: Path, scratch: Path) -> Iterator[Band | Score]:
    folder, began = scratch / "year", time.perf_counter()
    command = [sys.executable, "-m", "gridhedge", *_YEAR, "--out", str(folder)]
    worker_mb = 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            worker_mb = max(worker_mb, _largest_worker_mb(run.pid))
            time.sleep(1)
    if run.returncode:
        sys.exit("The year failed.")
    minutes = f"in a run of {(time.perf_counter() - began) / 60:.0f} minutes"
    yield Score("a worker's peak MB, with the server", worker_mb, _MOST_MB, minutes)
    yield from scores(folder)


def scores(folder: Path) -> Iterator[Band | Score]:
    seconds, audit_mb, audit = peak_of_gridhedge("audit", folder)
    lines = f"of {audit['lines']:,}, in {seconds:.0f} s"
    yield Score("ledger lines that fail the audit", len(audit["differences"]), 0, lines)
    yield Score("the audit's peak MB", audit_mb, _MOST_MB, lines)
    report = folder / "report.html"
    yield Score("the report's MB", report.stat().st_size / 2**20, 15, str(report))
    months = {calendar.month_abbr[at]: RunTables(folder, f"2020-{at:02d}") for at in range(1, 13)}
    yield from prices.figures(months)


def _largest_worker_mb(root: int) -> float:
    """Of a command and the processes that it started, with its server added."""
    listing = subprocess.check_output(["ps", "-Ao", "pid=,ppid=,rss=,comm="], text=True)
    rows = [line.split(maxsplit=3) for line in listing.splitlines()]
    family = {str(root)}
    while children := {pid for pid, parent, *_ in rows if parent in family} - family:
        family |= children
    own = [(int(rss) / 1024, "server" in name) for pid, _, rss, name in rows if pid in family]
    workers = [mb for mb, is_server in own if not is_server]
    return max(workers, default=0) + sum(mb for mb, is_server in own if is_server)

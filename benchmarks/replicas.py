"""Eight runs on two workers, beside the same on one. Each worker has a core to itself."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measure import Comparison
from gridhedge.run_folder.folder import RunFolder
from gridhedge.runs.play import play
from gridhedge.scenario.prepare import Overrides, PreparedRun, prepare
from gridhedge.studies.built_in import BUILT_IN
from gridhedge_shared.bus.embedded import embedded_server

_RUNS = 8


def compare(_data: Path, scratch: Path) -> Iterator[Comparison]:
    days = [date(2020, 2, 1) + number * timedelta(days=45) for number in range(_RUNS)]
    runs = [prepare(BUILT_IN["rts-gmlc"], Overrides(day, days=1)) for day in days]
    (one_seconds, one), (two_seconds, two) = (_timed(runs, n, scratch / str(n)) for n in (1, 2))
    yield Comparison(
        f"{_RUNS} RTS-GMLC days from all seasons at once, on two workers",
        "one worker",
        one_seconds,
        two_seconds,
        agrees=one == two and all(summary.status == "complete" for summary in one),
        evidence="the runs' summaries are " + ("equal" if one == two else "different"),
        least_ratio=1.6,
    )


def _timed(runs: list[PreparedRun], workers: int, scratch: Path) -> tuple[float, list]:
    with ExitStack() as stack:
        url = stack.enter_context(embedded_server())
        for core in sorted(os.sched_getaffinity(0))[:workers]:
            command = [
                "taskset",
                "-c",
                str(core),
                sys.executable,
                "-m",
                "gridhedge",
                "serve",
                "all",
            ]
            worker = stack.enter_context(
                subprocess.Popen([*command, "--redis", url], stderr=subprocess.PIPE)
            )
            stack.callback(worker.kill)
            worker.stderr.readline()
        began = time.perf_counter()
        with ThreadPoolExecutor(len(runs)) as clients:
            folders = [RunFolder(scratch / str(number)) for number in range(len(runs))]
            summaries = list(clients.map(play, runs, folders, [url] * len(runs)))
        return time.perf_counter() - began, summaries

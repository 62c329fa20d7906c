"""Playing many runs at once on one server, each from a process of its own."""

import os
import secrets
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from itertools import cycle
from pathlib import Path
from queue import SimpleQueue
from subprocess import Popen

from gridhedge.runs.children import child
from gridhedge_contracts.base import Model
from gridhedge_contracts.scenario import Scenario
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.shelf import Shelf
from gridhedge_shared.errors import RunError


class Job(Model):
    scenario: Scenario
    folder: str
    url: str
    shelf: str
    host_services: bool


class Outcome(Model):
    failure: str | None


def play_all(
    runs: Mapping[Path, Scenario],
    workers: int,
    redis_url: str | None = None,
    on_done: Callable[[Path], None] = lambda _: None,
) -> int:
    """Fill each folder, starting them in order. Returns how many stages were reused.

    With no `redis_url`, every worker is also a replica of every service. Backtests then get a
    server for each worker, since their messages cost more to read than to make.
    """
    shelf, idle = secrets.token_hex(8), SimpleQueue[tuple[Popen[bytes], str]]()
    are_backtests = all(scenario.prices for scenario in runs.values())

    def play(folder: Path) -> Path:
        worker, url = idle.get()
        job = Job(
            scenario=runs[folder],
            folder=str(folder),
            url=url,
            shelf=shelf,
            host_services=not redis_url,
        )
        assert worker.stdin
        assert worker.stdout
        try:
            worker.stdin.write(job.model_dump_json().encode() + b"\n")
            worker.stdin.flush()
            answer = worker.stdout.readline()
        finally:
            idle.put((worker, url))
        failure = Outcome.model_validate_json(answer).failure if answer else "its process died."
        if failure:
            raise RunError(f"The run in {folder} failed: {failure}")
        return folder

    with ExitStack() as stack:
        count = min(workers, len(runs))
        urls = (
            [redis_url]
            if redis_url
            else [
                stack.enter_context(embedded_server()) for _ in range(count if are_backtests else 1)
            ]
        )
        shelves = [Shelf(stack.enter_context(connect(url)), shelf) for url in urls]
        threads = stack.enter_context(ThreadPoolExecutor(count))
        started = [stack.enter_context(child("gridhedge.runs.pool_worker")) for _ in range(count)]
        if are_backtests:
            _give_a_core_each(started)
        for worker_and_url in zip(started, cycle(urls)):
            idle.put(worker_and_url)
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        for done in as_completed([threads.submit(play, folder) for folder in runs]):
            on_done(done.result())
        return sum(one.remove() for one in shelves)


def _give_a_core_each(workers: Sequence[Popen[bytes]]) -> None:
    """A backtest's threads only take turns, which costs a fifth more from core to core.

    With cores to spare, the system is the better judge of which are free.
    """
    if sys.platform == "linux" and len(cores := os.sched_getaffinity(0)) == len(workers):
        for worker, core in zip(workers, cores, strict=True):
            with suppress(OSError):
                os.sched_setaffinity(worker.pid, {core})

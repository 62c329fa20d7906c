"""Playing many runs at once, each from a process of its own."""

import os
import pickle
import sys
from base64 import b64encode
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from itertools import cycle, repeat
from pathlib import Path
from queue import SimpleQueue

from gridhedge.client.inputs.readers.timeseries.remembering import read_so_far
from gridhedge.client.jobs.children import POOL_WORKER, Child, child
from gridhedge.client.store.split import Month
from gridhedge_contracts.base import Model
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.bus.client import new_run_id
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.shelf import Shelf, clear_away
from gridhedge_shared.errors import InputError, RunError

MOST_WORKERS = 64
_USUAL_MOST_WORKERS = 8


class Task(Model):
    scenario: Scenario
    folder: Path
    month: Month | None = None
    resume: bool = False
    quantiles_only: bool = False
    allow_plugins: bool = False


class Job(Model):
    task: Task
    run: str
    url: str
    shelf: str | None
    shelf_url: str
    host_services: bool


class Outcome(Model):
    failure: str | None
    is_bad_input: bool = False


def worker_count(asked: int | None) -> int:
    if asked is not None and not 1 <= asked <= MOST_WORKERS:
        raise InputError(f"--workers {asked}: give from 1 to {MOST_WORKERS}.")
    return asked or min(os.cpu_count() or 1, _USUAL_MOST_WORKERS)


def play_all(
    tasks: Sequence[Task],
    workers: int,
    redis_url: str | None = None,
    on_done: Callable[[Task], None] = lambda _: None,
) -> int:
    """Fill each folder, starting them in order. Returns how many stages were reused.

    With no `redis_url`, every worker also hosts every service. Only a comparison of grids then
    shares one server. Other runs have too little in common to repay reading each other's messages,
    and share only the shelf, which is on the first server.
    """
    idle, runs = SimpleQueue[tuple[Child, str]](), [new_run_id() for _ in tasks]
    shelf = None if any(task.month for task in tasks) else new_run_id()
    are_backtests = all(task.scenario.prices for task in tasks)

    def play(task: Task, run: str) -> Task:
        worker, url = idle.get()
        try:
            job = Job(
                task=task,
                run=run,
                url=url,
                shelf=shelf,
                shelf_url=urls[0],
                host_services=not redis_url,
            )
            outcome = _outcome(worker, job)
        finally:
            idle.put((worker, url))
        if outcome.is_bad_input:
            raise InputError(outcome.failure)
        if outcome.failure:
            raise RunError(f"The run in {task.folder} failed: {outcome.failure}")
        return task

    with ExitStack() as stack:
        count = min(workers, len(tasks))
        servers = range(max(count, 1) if are_backtests or not shelf else 1)
        urls = (
            [redis_url] if redis_url else [stack.enter_context(embedded_server()) for _ in servers]
        )
        client = stack.enter_context(connect(urls[0]))
        # This comes after the workers are killed, so that none can write again.
        stack.callback(clear_away, client, runs, shelf)
        threads = stack.enter_context(ThreadPoolExecutor(max(count, 1)))
        started = [stack.enter_context(child(POOL_WORKER)) for _ in range(count)]
        cores = _a_core_each(count) if are_backtests else repeat(None)
        for worker, url, core in zip(started, cycle(urls), cores):
            with suppress(OSError):
                _send(worker, b64encode(pickle.dumps((read_so_far(), core))))
            idle.put((worker, url))
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        for done in as_completed(list(map(threads.submit, cycle([play]), tasks, runs))):
            on_done(done.result())
        return Shelf(client).reused(shelf) if shelf else 0


def _outcome(worker: Child, job: Job) -> Outcome:
    with suppress(OSError, ValueError):
        _send(worker, b64encode(pickle.dumps(job)))
        return Outcome.model_validate_json(worker.stdout.readline())
    return Outcome(failure="its process died.")


def _send(worker: Child, line: bytes) -> None:
    worker.stdin.write(line + b"\n")
    worker.stdin.flush()


def _a_core_each(workers: int) -> Iterable[int | None]:
    """A backtest's threads only take turns, which costs a fifth more from core to core.

    With cores to spare, the system is the better judge of which are free.
    """
    if sys.platform == "linux" and len(cores := os.sched_getaffinity(0)) == workers:
        return cores
    return repeat(None)

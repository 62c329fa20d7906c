"""Playing many runs as one job: in this process, or in several workers at once."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import chain
from pathlib import Path

from gridhedge.client.inputs.prepare import PreparedRun, checked
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once, read_so_far
from gridhedge.client.jobs.options import JobOptions, check_consent
from gridhedge.client.jobs.play import disk_explained, play
from gridhedge.client.jobs.seams import SeamStates
from gridhedge.client.jobs.services import hosted_here
from gridhedge.client.jobs.workers import in_workers, inherited
from gridhedge.client.store.folder import RunFolder, write_whole
from gridhedge.client.store.split import Month, result_file
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.bus.client import new_run_id
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.inspection import check_deployment
from gridhedge_shared.bus.shelf import Shelf, clear_away
from gridhedge_shared.errors import InputError, RunError

MOST_WORKERS = 64
_USUAL_MOST_WORKERS = 8

_until_killed = ExitStack()
"""What a worker keeps open from one task to the next."""


@dataclass(frozen=True)
class Task:
    """One run of a comparison, or one month of a split run."""

    scenario: Scenario
    folder: Path
    month: Month | None = None
    run: str = field(default_factory=new_run_id)


def worker_count(asked: int | None) -> int:
    if asked is not None and not 1 <= asked <= MOST_WORKERS:
        raise InputError(f"--workers {asked}: give from 1 to {MOST_WORKERS}.")
    return asked or min(os.cpu_count() or 1, _USUAL_MOST_WORKERS)


@contextmanager
def holding_folder(job: JobOptions, scenarios: Iterable[Scenario]) -> Iterator[None]:
    """Lock a job's folder, once it is known that the job can be played."""
    worker_count(job.workers)
    check_consent(scenarios, job.allow_plugins)
    if job.redis_url:
        check_deployment(job.redis_url)
    with RunFolder(job.out).locked(), disk_explained(job.out):
        yield


def play_all(
    tasks: Sequence[Task], job: JobOptions, on_done: Callable[[Task], None], are_alike: bool = False
) -> int:
    """Fill each task's folder, starting them in order. Returns how many stages were reused.

    Tasks that `are_alike` in length can be shared out at the start. This process then plays its
    share, while the other workers are still making their imports.
    """
    workers = min(worker_count(job.workers), len(tasks))
    own = tasks[::workers] if are_alike or workers == 1 else []
    shelf = None if any(task.month for task in tasks) else new_run_id()
    with ExitStack() as stack:
        url = job.redis_url or stack.enter_context(embedded_server())
        client = stack.enter_context(connect(url))
        # This comes after the workers are killed, so that none can write again.
        stack.callback(clear_away, client, [task.run for task in tasks], shelf)
        calls = [partial(_play_in_worker, x, job, url, shelf) for x in tasks if x not in own]
        read, futures = pickle.dumps(read_so_far() if calls else None), []
        if calls:
            futures = stack.enter_context(in_workers(calls, workers - bool(own), read))
        if own and not job.redis_url:
            is_backtest = bool(own[0].scenario.prices)
            stack.enter_context(hosted_here(url, ["all"], job.allow_plugins, in_turn=is_backtest))
        played_here = map(_Player(job, url, shelf).play, own)
        try:
            for task in chain(played_here, map(Future.result, as_completed(futures))):
                on_done(task)
        except BrokenExecutor:
            raise RunError(f"A run in {job.out} failed: its process died.") from None
        return Shelf(client).reused(shelf) if shelf else 0


@dataclass
class _Player:
    """It plays tasks one after another, on the services at `url`."""

    job: JobOptions
    url: str
    shelf: str | None
    prepared: PreparedRun | None = None
    """The latest task's scenario, which the months of a split run share."""

    def play(self, task: Task) -> Task:
        try:
            self._fill_folder(task)
        except (RunError, OSError) as error:
            raise RunError(f"The run in {task.folder} failed: {error}") from None
        return task

    def _fill_folder(self, task: Task) -> None:
        if self.prepared is None or self.prepared.scenario != task.scenario:
            self.prepared = checked(task.scenario)
        job, seams = replace(self.job, out=task.folder, redis_url=self.url), SeamStates()
        watch = seams.note if task.month else lambda _: None
        summary = play(self.prepared, job, watch, self.shelf, task.month, task.run)
        if summary.failure:
            raise RunError(summary.failure)
        if task.month:
            played = seams.played(task.month).model_dump_json().encode()
            write_whole(result_file(task.folder), played)


def _play_in_worker(task: Task, job: JobOptions, url: str, shelf: str | None) -> Task:
    is_backtest = bool(task.scenario.prices)
    return _workers_player(job, url, shelf, is_backtest, bool(task.month)).play(task)


@cache
def _workers_player(
    job: JobOptions, url: str, shelf: str | None, is_backtest: bool, is_split: bool
) -> _Player:
    """Unless the job names a deployment, a worker hosts every service. The shelf is at `url`."""
    _until_killed.enter_context(files_read_once(pickle.loads(inherited[0])))
    if job.redis_url:
        return _Player(job, url, shelf)
    # Only the designs of a grid have enough in common to repay reading each other's messages.
    own = _until_killed.enter_context(embedded_server()) if is_backtest or is_split else url
    services = hosted_here(own, ["all"], job.allow_plugins, shelf_url=url, in_turn=is_backtest)
    _until_killed.enter_context(services)
    return _Player(job, own, shelf)

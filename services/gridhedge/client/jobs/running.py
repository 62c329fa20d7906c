"""A run as a job of its own, whole or split by month."""

from collections.abc import Callable
from pathlib import Path

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.jobs.play import play
from gridhedge.client.jobs.resume import another_run, fit_for_this_release
from gridhedge.client.store.folder import RunFolder, free_folder
from gridhedge.client.store.split import Month
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.messages.envelope import Message


def usual_folder(prepared: PreparedRun) -> Path:
    return free_folder(f"{prepared.setup.name}-{prepared.setup.start}")


def play_run(
    prepared: PreparedRun,
    job: JobOptions,
    split: bool,
    on_progress: Callable[[Message | Month], None] = lambda _: None,
) -> Summary:
    """`on_progress` is given each message or, if the run is split, each month that is done."""
    folder, setup = RunFolder(job.out), prepared.setup
    folder.check_free(job.overwrite or job.resume)
    if job.resume and folder.summary.exists():
        # This much can be compared whichever release began the run, and however early it stopped.
        begun, asked = folder.read_summary(), (setup.name, setup.start, setup.days, setup.seed)
        if (begun.scenario, begun.start, begun.days, begun.seed) != asked:
            raise another_run(folder)
    job = fit_for_this_release(job, job.out)
    if split:
        from gridhedge.client.jobs.splitting import play_split

        return play_split(prepared, job, on_progress)
    return play(
        prepared,
        folder,
        job.redis_url,
        on_progress,
        resume=job.resume,
        allow_plugins=job.allow_plugins,
    )

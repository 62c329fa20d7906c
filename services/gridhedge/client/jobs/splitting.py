"""Playing a run's months side by side, and joining them in one folder."""

import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs import filing, fingerprints
from gridhedge.client.jobs.consent import check_consent
from gridhedge.client.jobs.leftovers import remove_runs_within
from gridhedge.client.jobs.play import disk_explained
from gridhedge.client.jobs.pool import Task, play_all, worker_count
from gridhedge.client.jobs.resume import another_run
from gridhedge.client.jobs.seams import seam_records, whole_tally
from gridhedge.client.store.folder import RunFolder, sync, write_whole
from gridhedge.client.store.rows.layout import records
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge.client.store.split import Month, MonthFolder, MonthPlayed, months_of
from gridhedge.client.store.summary import Summary, summarise
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.bus.revisions import check_deployment
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.file_names import shown


def play_split(
    prepared: PreparedRun,
    folder: RunFolder,
    workers: int | None = None,
    redis_url: str | None = None,
    on_done: Callable[[Month], None] = lambda _: None,
    resume: bool = False,
    allow_plugins: bool = False,
) -> Summary:
    """As `play` does. Each month's result depends on its own days and its lead-in's alone."""
    setup, workers, months = prepared.setup, worker_count(workers), months_of(prepared.setup)
    _check_can_be_split(setup)
    check_consent([prepared.scenario], allow_plugins)
    if redis_url:
        check_deployment(redis_url)
    with folder.locked(), disk_explained(folder.path):
        if finished := _begin(prepared, folder, resume, redis_url):
            return finished
        folders = [MonthFolder.within(folder, month) for month in months]
        tasks = [
            Task(
                scenario=prepared.scenario,
                folder=own.path,
                month=month,
                resume=resume,
                allow_plugins=allow_plugins,
            )
            for month, own in zip(months, folders, strict=True)
            if own.read_result() is None
        ]
        try:
            play_all(tasks, workers, redis_url, lambda task: on_done(task.month or months[0]))
        except RunError as error:
            filing.write_summary(folder, summary := _summary(setup, [], shown(str(error))))
            return summary
        played = list(filter(None, (own.read_result() for own in folders)))
        _join(folder, folders)
        filing.write_parts(folder, "0", [records("seams", seam_records(setup, played))])
        filing.conclude(folder, setup, summary := _summary(setup, played, None))
        shutil.rmtree(folder.months)
        return summary


def _check_can_be_split(setup: Setup) -> None:
    remedy = "Run it without --split."
    if setup.outside:
        raise InputError(f"An outside program answers the days in order. {remedy}")
    for contract in setup.stated_contracts:
        if contract.spell_hours:
            problem = "counts spells of negative prices, which can run from one month into the next"
            raise InputError(f"'{contract.name}' {problem}. {remedy}")
        if contract.average and contract.average.period == "year":
            problem = "settles on a year's mean price, which no month knows alone"
            raise InputError(f"'{contract.name}' {problem}. {remedy}")


def _begin(
    prepared: PreparedRun, folder: RunFolder, resume: bool, redis_url: str | None
) -> Summary | None:
    """Returns the summary if the folder holds this very run, finished."""
    inputs = fingerprints.of_run(prepared).encode()
    if resume and folder.setup.exists():
        if not folder.split_inputs.exists():
            raise InputError(f"{folder.path} was begun without --split. Resume it without.")
        if not _is_same_run(prepared, folder, inputs):
            raise another_run(folder)
        if (summary := folder.read_summary()).status == "complete":
            shutil.rmtree(folder.months, ignore_errors=True)
            return summary
    else:
        if folder.split_inputs.exists():
            remove_runs_within(folder.months, redis_url)
        folder.forget_split()
        if folder.months.exists():
            raise InputError(
                f"{folder.months} is not a run's own. Move it, or choose another --out."
            )
    folder.tables.mkdir(exist_ok=True)
    filing.write_summary(folder, unfinished := _summary(prepared.setup, [], filing.UNFINISHED))
    for log in (folder.events, folder.earlier_events):
        log.unlink(missing_ok=True)
    write_whole(folder.split_inputs, inputs)
    filing.begin(folder, prepared.scenario, prepared.setup, unfinished)
    return None


def _is_same_run(prepared: PreparedRun, folder: RunFolder, inputs: bytes) -> bool:
    """An earlier release may have written the same setup in another way."""
    if (begun_with := folder.split_inputs.read_bytes()) == inputs:
        return True
    stored = folder.read_setup()
    return (
        fingerprints.is_same_setup(stored, prepared.setup)
        and fingerprints.of_run(replace(prepared, setup=stored)).encode() == begun_with
    )


def _join(folder: RunFolder, months: Sequence[MonthFolder]) -> None:
    """The months stay whole, in case this is cut short."""
    with folder.events.open("wb") as log:
        for month in months:
            with month.events.open("rb") as own:
                shutil.copyfileobj(own, log)
            for part in (p for name in SCHEMAS for p in month.parts(name) if p.stem != "0"):
                joined = folder.tables / part.relative_to(month.tables)
                try:
                    os.link(part, joined)
                except OSError:
                    shutil.copyfile(part, joined)
    sync(folder.events)


def _summary(setup: Setup, months: Sequence[MonthPlayed], failure: str | None) -> Summary:
    summary = summarise(setup, whole_tally(months) if months else None, failure)
    return summary.model_copy(update={"split": "month"})

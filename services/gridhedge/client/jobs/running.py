"""A run as a job: whole, or its months side by side and then joined in one folder."""

import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs import filing, fingerprints
from gridhedge.client.jobs.leftovers import remove_months
from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.jobs.play import play
from gridhedge.client.jobs.pool import Task, holding_folder, play_all
from gridhedge.client.jobs.resume import another_run, fit_for_this_release
from gridhedge.client.jobs.seams import seam_records, whole_tally
from gridhedge.client.store.folder import RunFolder, free_folder, sync, write_whole
from gridhedge.client.store.rows.layout import records
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge.client.store.split import Month, MonthPlayed, months_of, read_result
from gridhedge.client.store.summary import Summary, summarise
from gridhedge_contracts.messages.envelope import Message
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.files import shown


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
    folder.check_free(job.may_replace)
    if job.resume and folder.summary.exists():
        # This much can be compared whichever release began the run, and however early it stopped.
        begun, asked = folder.read_summary(), (setup.name, setup.start, setup.days, setup.seed)
        if (begun.scenario, begun.start, begun.days, begun.seed) != asked:
            raise another_run(folder)
    job = fit_for_this_release(job)
    if split:
        return play_split(prepared, job, on_progress)
    return play(prepared, job, on_progress)


def play_split(prepared: PreparedRun, job: JobOptions, on_done: Callable[[Month], None]) -> Summary:
    """Fill a run's folder. Each month's result depends on its own days and its lead-in's alone."""
    setup, folder = prepared.setup, RunFolder(job.out)
    _check_can_be_split(setup)
    with holding_folder(job, [prepared.scenario]):
        if finished := _begin(prepared, folder, job):
            return finished
        months = {folder.months / f"{x.first_day:%Y-%m}": x for x in months_of(setup)}
        unplayed = [path for path in months if read_result(path) is None]
        tasks = [Task(prepared.scenario, path, months[path]) for path in unplayed]
        try:
            play_all(tasks, job, lambda task: on_done(months[task.folder]))
        except RunError as error:
            filing.write_summary(folder, summary := _summary(setup, [], shown(str(error))))
            return summary
        played = list(filter(None, map(read_result, months)))
        _join(folder, map(RunFolder, months))
        filing.write_parts(folder, "0", [records("seams", seam_records(setup, played))])
        filing.conclude(folder, setup, summary := _summary(setup, played, None))
        shutil.rmtree(folder.months)
        return summary


def _check_can_be_split(setup: Setup) -> None:
    remedy = "Run it without --split."
    if setup.outside:
        raise InputError(f"An outside program answers the days in order. {remedy}")
    for unit in setup.long_stores:
        if unit.kind == "hydro" and unit.capacity_mwh:
            raise InputError(f"'{unit.name}' saves water from one month for the next. {remedy}")
    for store in (store for store in setup.stores if store.degradation and not store.first_day):
        raise InputError(f"'{store.name}' fades from the run's first day. Give it a first_day.")
    for one in setup.hedges.revenue_contracts:
        if one in setup.stated_contracts and one.settled != "month":
            problem = f"settles on a {one.settled}'s revenue, which no month knows alone"
            raise InputError(f"'{one.name}' {problem}. {remedy}")
    for contract in setup.stated_contracts:
        if contract.spell_hours:
            problem = "counts spells of negative prices, which can run from one month into the next"
            raise InputError(f"'{contract.name}' {problem}. {remedy}")
        if contract.average and contract.average.period == "year":
            problem = "settles on a year's mean price, which no month knows alone"
            raise InputError(f"'{contract.name}' {problem}. {remedy}")


def _begin(prepared: PreparedRun, folder: RunFolder, job: JobOptions) -> Summary | None:
    """Returns the summary if the folder holds this very run, finished."""
    inputs = fingerprints.of_run(prepared).encode()
    if job.resume and folder.setup.exists():
        if not folder.split_inputs.exists():
            raise InputError(f"{folder.path} was begun without --split. Resume it without.")
        if folder.split_inputs.read_bytes() != inputs:
            raise another_run(folder)
        if (summary := folder.read_summary()).status == "complete":
            shutil.rmtree(folder.months, ignore_errors=True)
            return summary
    else:
        remove_months(folder, job.redis_url)
        if folder.months.exists():
            message = f"{folder.months} is not a run's own. Move it, or choose another --out."
            raise InputError(message)
    folder.tables.mkdir(exist_ok=True)
    filing.write_summary(folder, unfinished := _summary(prepared.setup, [], filing.UNFINISHED))
    for log in (folder.events, folder.earlier_events):
        log.unlink(missing_ok=True)
    write_whole(folder.split_inputs, inputs)
    filing.begin(folder, prepared.scenario, prepared.setup, unfinished)
    return None


def _join(folder: RunFolder, months: Iterable[RunFolder]) -> None:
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
    return summary.changed(split="month")

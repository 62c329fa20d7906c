"""One attempt at a job, in a process that can read only the job's own files."""

import logging
import os
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pydantic import JsonValue

from gridhedge.client.inputs.prepare import Overrides, prepare
from gridhedge.client.inputs.readers.rts_gmlc import installed_folder
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.source import MOST_BYTES, ScenarioSource
from gridhedge.client.inputs.valuation.prepare import Choices
from gridhedge.client.inputs.variants import Request, plan_comparison
from gridhedge.client.jobs.comparing import play_comparison
from gridhedge.client.jobs.invoicing import InvoiceRequest, settle_invoice, write_invoice
from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.jobs.running import play_run
from gridhedge.client.jobs.valuing import Progress, value_scenario
from gridhedge.client.runner.records import JobRecord
from gridhedge.client.store.split import Month
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge_contracts.base import Model, suggest
from gridhedge_contracts.messages.envelope import Message
from gridhedge_contracts.messages.jobs import CompareOptions, InvoiceOptions, RunOptions
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.files import check_size, confine, shown

logger = logging.getLogger(__name__)

IMPORTS = (__name__, "gridhedge.client.jobs.recorder")
"""What every attempt would otherwise import for itself."""


class Moved(NamedTuple):
    counted: str
    done: int
    total: int


class Done(NamedTuple):
    result: JsonValue


class Failed(NamedTuple):
    error: str
    is_bad_input: bool = False


def attempt(record: JobRecord, url: str | None, send: Callable[[object], None]) -> None:
    """It sends any number of `Moved`, and then `Done` or `Failed`."""
    try:
        send(Done(_played(record, url, lambda *x: send(Moved(*x))).model_dump(mode="json")))
    except (InputError, RunError, OSError) as error:
        message = without_folders(
            str(error), record.files, record.folder.parent, BUILT_IN["nine-bus"].parent
        )
        send(Failed(message, isinstance(error, InputError)))
    except Exception as error:
        logger.exception("The job %s met an error in gridhedge.", record.id)
        send(Failed(f"gridhedge met an error ({type(error).__name__}). See the runner's log."))


def without_folders(text: str, *folders: Path) -> str:
    """A sender knows its files by the names that it gave them."""
    for folder in folders:
        text = text.replace(f"{folder}{os.sep}", "")
    return shown(text)


def _played(record: JobRecord, url: str | None, progress: Progress) -> Model:
    request, is_begun = record.request, record.folder.exists()
    source, chosen = _source(request.scenario, record.files), request.chosen
    confine(record.files, installed_folder())
    if isinstance(chosen, InvoiceOptions):
        against = record.files / chosen.against if chosen.against else None
        wanted = InvoiceRequest(chosen.contract, chosen.month, against, chosen.against_options)
        invoice, lines = settle_invoice(source, wanted)
        write_invoice(record.folder, invoice, lines, may_replace=True)
        return invoice
    workers = chosen.workers and min(chosen.workers, os.cpu_count() or 1)
    job = JobOptions(record.folder, resume=is_begun, workers=workers, redis_url=url)
    if isinstance(chosen, RunOptions):
        return _run(source, chosen, job, progress)
    if isinstance(chosen, CompareOptions):
        return _comparison(source, chosen, job, progress)
    since = record.files / chosen.since if chosen.since else None
    choices = Choices(chosen.paths, chosen.seed, as_of=chosen.as_of, since=since)
    return value_scenario(source, choices, job, progress)


def _source(scenario: object, files: Path) -> ScenarioSource:
    if not isinstance(scenario, str):
        source = ScenarioSource.of_keys(scenario, files)
        check_size(source.path, len(source.text), MOST_BYTES)
        return source
    sent = {x.relative_to(files).as_posix(): x for x in files.rglob("*") if x.is_file()}
    if path := (BUILT_IN | sent).get(scenario):
        return ScenarioSource.read(path)
    remedy = suggest(scenario[:200], [*BUILT_IN, *sent])
    raise InputError(f"'{scenario[:200]}' is no built-in scenario, nor a file of the job. {remedy}")


def _run(source: ScenarioSource, chosen: RunOptions, job: JobOptions, progress: Progress) -> Model:
    if chosen.workers is not None and not chosen.split:
        raise InputError("Workers play months side by side. Add the option split: month.")
    prepared = prepare(source, Overrides(chosen.start, chosen.days, chosen.seed, chosen.hedges))
    days, done = prepared.setup.days_played, 0

    def note(news: Message | Month) -> None:
        nonlocal done
        if isinstance(news, Month):
            done += sum(news.first_day <= day <= news.last_day for day in days)
            progress("Days", done, len(days))
        elif isinstance(news, DayTallied):
            progress("Days", news.days_done, len(days))

    progress("Days", 0, len(days))
    if (summary := play_run(prepared, job, bool(chosen.split), note)).failure:
        raise RunError(summary.failure)
    return summary


@files_read_once()
def _comparison(
    source: ScenarioSource, chosen: CompareOptions, job: JobOptions, progress: Progress
) -> Model:
    request = Request(chosen.designs, chosen.starts, chosen.days, chosen.seeds, chosen.sweep)
    plan, done = plan_comparison(source, request), count(1)
    progress("Runs", 0, len(plan.scenarios))
    return play_comparison(plan, job, lambda _: progress("Runs", next(done), len(plan.scenarios)))

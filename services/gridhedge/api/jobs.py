"""Runs, comparisons, valuations and invoices, as their commands do them."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import pandas as pd
from pydantic import JsonValue

from gridhedge.api.arguments import ScenarioLike, as_date, source_of
from gridhedge.api.results import Comparison, Invoice, Run, Valuation
from gridhedge.client.inputs.designs import NO_HEDGE
from gridhedge.client.inputs.prepare import Overrides, prepare
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.valuation.prepare import Choices
from gridhedge.client.inputs.variants import Request, plan_comparison
from gridhedge.client.jobs import valuing
from gridhedge.client.jobs.comparing import compare_folders, play_comparison
from gridhedge.client.jobs.invoicing import InvoiceRequest, line_rows, settle_invoice, write_invoice
from gridhedge.client.jobs.options import JobOptions, check_resume
from gridhedge.client.jobs.running import play_run, usual_folder
from gridhedge.client.store.folder import free_folder
from gridhedge_shared.errors import InputError, RunError


def run(
    scenario: ScenarioLike,
    *,
    start: date | str | None = None,
    days: int | None = None,
    seed: int | None = None,
    hedges: bool = True,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    redis: str | None = None,
    split: Literal["month"] | None = None,
    workers: int | None = None,
    allow_plugins: bool = False,
) -> Run:
    """Play a scenario, as `gridhedge run` does."""
    if split not in (None, "month") or (workers is not None and split is None):
        raise InputError("Workers play months side by side. Pass split='month', or no workers.")
    overrides = Overrides(as_date(start) if start else None, days, seed, hedges)
    prepared = prepare(source_of(scenario, out), overrides)
    folder = Path(out or usual_folder(prepared))
    job = JobOptions(folder, overwrite, resume, workers, redis, allow_plugins)
    if failure := play_run(prepared, job, bool(split)).failure:
        raise RunError(f"{failure}\nWhat was finished is in {folder}.")
    return Run(folder)


@files_read_once()
def compare(
    scenario: ScenarioLike,
    *,
    designs: Sequence[str] = (),
    starts: Sequence[date | str] = (),
    days: int | None = None,
    seeds: Sequence[int] = (),
    sweep: Mapping[str, Sequence[JsonValue]] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    redis: str | None = None,
    resume: bool = False,
    allow_plugins: bool = False,
) -> Comparison:
    """Play a scenario's designs, as `gridhedge compare` does."""
    request = Request(designs, list(map(as_date, starts)), days, seeds, sweep)
    plan = plan_comparison(source_of(scenario, out), request)
    folder = Path(out or free_folder(f"{plan.scenarios[0].name}-comparison"))
    job = JobOptions(folder, overwrite, resume, workers, redis, allow_plugins)
    return Comparison.model_construct(**dict(play_comparison(plan, job)))


def compare_runs(
    unhedged: Run | Sequence[Run], designs: Mapping[str, Run | Sequence[Run]]
) -> Comparison:
    """Compare finished runs. Every design needs the same days and seeds as `unhedged`."""
    if NO_HEDGE in designs:
        raise InputError(f"'{NO_HEDGE}' is the name of the unhedged runs. Choose another.")
    folders = {
        name: [one.path for one in ([runs] if isinstance(runs, Run) else runs)]
        for name, runs in {NO_HEDGE: unhedged, **designs}.items()
    }
    return Comparison.model_construct(**dict(compare_folders(folders, NO_HEDGE)))


def value(
    scenario: ScenarioLike,
    *,
    paths: int | None = None,
    seed: int | None = None,
    history: Run | str | Path | None = None,
    as_of: date | str | None = None,
    since: str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    workers: int | None = None,
    redis: str | None = None,
    allow_plugins: bool = False,
) -> Valuation:
    """Value a scenario's designs over simulated years, as `gridhedge value` does."""
    run = history.path if isinstance(history, Run) else Path(history) if history else None
    source = source_of(scenario, out)
    check_resume("valuation", resume, overwrite, out)
    folder = Path(out or valuing.usual_folder(source))
    job = JobOptions(folder, overwrite, resume, workers, redis, allow_plugins)
    choices = Choices(
        paths, seed, run, as_date(as_of) if as_of else None, Path(since) if since else None
    )
    result = valuing.value_scenario(source, choices, job)
    return Valuation.model_construct(**dict(result))


def invoice(
    scenario: ScenarioLike,
    contract: str,
    month: str,
    *,
    against: str | Path | pd.DataFrame | None = None,
    against_options: Mapping[str, str] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Invoice:
    """Settle a month of one contract on the meter, as `gridhedge invoice` does."""
    options = dict(against_options or {})
    with TemporaryDirectory() as scratch:
        if isinstance(against, pd.DataFrame):
            frame, against = against, Path(scratch, "against.csv")
            frame.to_csv(against, index=not isinstance(frame.index, pd.RangeIndex))
        request = InvoiceRequest(contract, str(month), Path(against) if against else None, options)
        result, lines = settle_invoice(source_of(scenario, out), request)
    if out:
        write_invoice(Path(out), result, lines, overwrite)
    headings, *rows = line_rows(lines)
    return Invoice.of(result, pd.DataFrame(rows, columns=list(headings)))

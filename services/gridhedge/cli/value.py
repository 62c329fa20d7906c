"""`gridhedge value`."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridhedge.cli import interrupts, options


def value(
    scenario: options.ScenarioArgument,
    paths: Annotated[int | None, typer.Option(help="How many simulated paths.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the paths.")] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Draw the paths from this finished run.")
    ] = None,
    as_of: Annotated[date | None, options.date_option("The days before it are delivered.")] = None,
    since: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Say what changed since this valuation.")
    ] = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    resume: options.ResumeOption = False,
    workers: Annotated[
        int | None, typer.Option(help="Embedded replicas.", show_default="one a core")
    ] = None,
    redis: options.RedisOption = None,
    allow_plugins: options.PluginsOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Value hedge designs over simulated years to come, and find the best mix of offers."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.cli.terminal import counts_display
    from gridhedge.client.inputs.valuation.prepare import Choices
    from gridhedge.client.jobs.options import JobOptions, check_resume
    from gridhedge.client.jobs.valuing import usual_folder, value_scenario
    from gridhedge.client.reports.valuation.answer import answer
    from gridhedge.client.studies.samples import scenario_path

    check_resume("valuation", resume, overwrite, out)
    path = scenario_path(scenario)
    job = JobOptions(out or usual_folder(path), overwrite, resume, workers, redis, allow_plugins)
    with interrupts.resumable(job.out), counts_display() as show:
        choices = Choices(paths, seed, history, as_of, since)
        valuation = value_scenario(path, choices, job, show)
    for warning in valuation.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print(valuation.model_dump_json(indent=1))
    else:
        print_sections(answer(valuation))
        print(f"Report: {job.out / 'report.html'}\nWorkbook: {job.out / 'valuation.xlsx'}")

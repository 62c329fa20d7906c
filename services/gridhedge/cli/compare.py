"""`gridhedge compare`."""

import sys
from datetime import date
from functools import partial
from typing import Annotated

import typer

from gridhedge.cli import interrupts, options
from gridhedge.client.inputs.flags import json_or_text, pairs
from gridhedge_shared.errors import RunError


def compare(
    context: typer.Context,
    scenario: options.ScenarioArgument,
    design: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this design. Can be repeated.")
    ] = None,
    start: Annotated[
        list[date] | None, options.date_option("Repeat it for several spans of days.")
    ] = None,
    days: options.DaysOption = None,
    seed: Annotated[list[int] | None, typer.Option(help="Can be repeated.")] = None,
    seeds: Annotated[int, typer.Option(min=0, max=1000, help="Use seeds 1 to this.")] = 0,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH=A,B,…", help="Try each value, as in market.imbalance.gamma=0.2,0.5."
        ),
    ] = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    resume: options.ResumeOption = False,
    workers: Annotated[
        int | None, typer.Option(help="Runs at once.", show_default="one a core")
    ] = None,
    redis: options.RedisOption = None,
    allow_plugins: options.PluginsOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Play hedge designs on the same weather, and say what each is worth to whom."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.inputs.prepare import plugin_note
    from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
    from gridhedge.client.inputs.source import ScenarioSource
    from gridhedge.client.inputs.variants import Request, plan_comparison
    from gridhedge.client.jobs.comparing import play_comparison
    from gridhedge.client.jobs.options import JobOptions, check_resume, plugins_of
    from gridhedge.client.reports.comparison.answers import answer
    from gridhedge.client.store.folder import free_folder
    from gridhedge.client.studies.samples import scenario_path

    check_resume("comparison", resume, overwrite, out)
    lists = pairs("--sweep", sweep).items()
    sweeps = {path: [json_or_text(text) for text in values.split(",")] for path, values in lists}
    every_seed = [*(seed or ()), *range(1, seeds + 1)]
    request = Request(design or (), start or (), days, every_seed, sweeps)
    context.with_resource(files_read_once())
    plan = plan_comparison(ScenarioSource.read(scenario_path(scenario)), request)
    tell = partial(print, file=sys.stderr)
    if len(set(request.seeds)) > 1 and not any(one.draws_at_random for one in plan.variants):
        problem = "nothing here is drawn at random, so the seeds can change nothing"
        tell(f"Warning: {problem}. Compare more days instead.")
    for plugin in plugins_of(plan.scenarios) if allow_plugins else ():
        tell(plugin_note(plugin))
    out = out or free_folder(f"{plan.scenarios[0].name}-comparison")
    job = JobOptions(out, overwrite, resume, workers, redis, allow_plugins)
    try:
        with interrupts.resumable(out):
            comparison = play_comparison(plan, job, tell)
    except RunError as error:
        raise options.unfinished(error, out) from None
    if as_json:
        print(comparison.model_dump_json(indent=1))
    else:
        print_sections(answer(comparison))
        print(f"Report: {out / 'report.html'}")

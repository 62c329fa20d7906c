"""The commands that check and play a scenario."""

import json
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from datetime import date
from typing import Annotated, Literal

import typer

from gridhedge.cli import interrupts, options
from gridhedge_shared.errors import InputError, RunError

_Start = Annotated[date | None, options.date_option("The first market day.")]


def run(
    scenario: options.ScenarioArgument,
    start: _Start = None,
    days: options.DaysOption = None,
    seed: Annotated[int | None, typer.Option(help="The seed of anything random.")] = None,
    hedges: Annotated[
        Literal["all", "none"], typer.Option(help="Use none for the unhedged market.")
    ] = "all",
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    resume: options.ResumeOption = False,
    split: Annotated[
        Literal["month"] | None, typer.Option(help="Play the months side by side.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Months at once.", show_default="one a core")
    ] = None,
    redis: options.RedisOption = None,
    allow_plugins: options.PluginsOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Play a scenario from contracting to settlement, and write its run folder."""
    from gridhedge.cli.terminal import print_summary, progress_display
    from gridhedge.client.inputs.prepare import Overrides, prepare
    from gridhedge.client.jobs.options import JobOptions, check_resume
    from gridhedge.client.jobs.running import play_run, usual_folder
    from gridhedge.client.store.folder import RunFolder
    from gridhedge.client.studies.samples import scenario_path

    check_resume("run", resume, overwrite, out)
    if workers is not None and split is None:
        raise InputError("--workers counts the months that are played at once. Add --split month.")
    prepared = prepare(scenario_path(scenario), Overrides(start, days, seed, hedges == "all"))
    folder = RunFolder(out or usual_folder(prepared))
    folder.check_free(overwrite or resume)
    job = JobOptions(folder.path, overwrite, resume, workers, redis, allow_plugins)
    with interrupts.resumable(job.out), progress_display(prepared.setup, bool(split)) as show:
        summary = play_run(prepared, job, bool(split), show)
    if as_json:
        print(summary.model_dump_json(indent=2))
    elif summary.failure is None:
        print_summary(summary, folder)
    if summary.failure is not None:
        raise options.unfinished(summary.failure, job.out)


def validate(
    scenario: options.ScenarioArgument,
    start: _Start = None,
    days: options.DaysOption = None,
    allow_plugins: Annotated[
        bool, typer.Option("--allow-plugins", help="Also load its plug-ins, which runs their code.")
    ] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Check a scenario and every file that it names, without running it."""
    from gridhedge.client.analysis.notes import in_brief
    from gridhedge.client.inputs.prepare import Overrides, prepare
    from gridhedge.client.reports.departures import left_out_in_words
    from gridhedge.client.studies.samples import scenario_path

    prepared = prepare(scenario_path(scenario), Overrides(start, days))
    setup = prepared.setup
    left_out = left_out_in_words(setup.left_out, setup.days)
    notes = (*left_out, *in_brief(setup.data_notes, "a run's report"))
    if allow_plugins:
        _load_plugins(setup.plugin_digests)
    elif setup.plugin_digests:
        notes += ("No plug-in was loaded. To run the scenario, pass --allow-plugins.",)
    if prepared.scenario.valuation:
        from gridhedge.client.inputs.valuation.prepare import Choices, prepare_valuation

        valuation = prepare_valuation(scenario_path(scenario), Choices())
        notes += valuation.basis.warnings if valuation else ()
    sizes = {"days": setup.days, "buses": len(setup.grid.buses)}
    sizes |= {what: len(getattr(setup, what)) for what in ("units", "loads", "participants")}
    for note in notes:
        print(note, file=sys.stderr)
    listed = ", ".join(f"{what} {size}" for what, size in sizes.items())
    verdict = f"{scenario} is valid: {listed}."
    print(json.dumps({"scenario": setup.name} | sizes) if as_json else verdict)


def _load_plugins(digests: Mapping[str, str]) -> None:
    from gridhedge.bidding import load_plugin

    try:
        with redirect_stdout(sys.stderr):
            for plugin, digest in digests.items():
                load_plugin(plugin, digest)
    except RunError as error:
        raise InputError(str(error)) from None

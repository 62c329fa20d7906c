"""The commands that check and play a scenario."""

import json
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from datetime import date
from enum import StrEnum
from typing import Annotated, Literal

import typer

from gridhedge.cli import interrupts
from gridhedge.cli.options import (
    DaysOption,
    JsonOption,
    OutOption,
    OverwriteOption,
    PluginsOption,
    RedisOption,
    ScenarioArgument,
    exit_interrupted,
    parse_date,
)
from gridhedge_shared.errors import InputError, RunError


class HedgeChoice(StrEnum):
    ALL = "all"
    NONE = "none"


StartOption = Annotated[
    date | None, typer.Option(parser=parse_date, metavar="DATE", help="The first market day.")
]


def run(
    scenario: ScenarioArgument,
    start: StartOption = None,
    days: DaysOption = None,
    seed: Annotated[int | None, typer.Option(help="The seed of anything random.")] = None,
    hedges: Annotated[
        HedgeChoice, typer.Option(help="Use none for the unhedged market.")
    ] = HedgeChoice.ALL,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the interrupted run in DIR.")
    ] = False,
    split: Annotated[
        Literal["month"] | None, typer.Option(help="Play the months side by side.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Months at once.", show_default="one a core")
    ] = None,
    redis: RedisOption = None,
    allow_plugins: PluginsOption = False,
    as_json: JsonOption = False,
) -> None:
    """Play a scenario from contracting to settlement, and write its run folder."""
    from gridhedge.cli.terminal import month_display, print_summary, progress_display
    from gridhedge.client.inputs.prepare import Overrides, prepare
    from gridhedge.client.jobs.play import play
    from gridhedge.client.jobs.stored_peak import with_stored_peak
    from gridhedge.client.store.folder import RunFolder, free_folder
    from gridhedge.client.studies.built_in import scenario_path

    if resume and (overwrite or out is None):
        raise InputError("--resume needs the run's folder as --out, and no --overwrite.")
    if workers is not None and split is None:
        raise InputError("--workers counts the months that are played at once. Add --split month.")
    prepared = prepare(
        scenario_path(scenario), Overrides(start, days, seed, hedges is HedgeChoice.ALL)
    )
    folder = RunFolder(out or free_folder(f"{prepared.setup.name}-{prepared.setup.start}"))
    folder.check_free(overwrite or resume)
    if resume:
        prepared = with_stored_peak(prepared, folder)
    try:
        interrupts.stop_tidily()
        if split:
            from gridhedge.client.jobs.splitting import play_split

            summary = play_split(
                prepared,
                folder,
                workers,
                redis,
                month_display(prepared.setup),
                resume,
                allow_plugins,
            )
        else:
            with progress_display(prepared.setup) as show:
                summary = play(
                    prepared, folder, redis, show, resume=resume, allow_plugins=allow_plugins
                )
    except KeyboardInterrupt:
        exit_interrupted(folder.path)
    if as_json:
        print(summary.model_dump_json(indent=2))
    elif summary.failure is None:
        print_summary(summary, folder)
    if summary.failure is not None:
        raise RunError(
            f"{summary.failure}\nWhat was finished is in {folder.path}, "
            "and --resume goes on from it."
        )


def validate(
    scenario: ScenarioArgument,
    start: StartOption = None,
    days: DaysOption = None,
    allow_plugins: Annotated[
        bool, typer.Option("--allow-plugins", help="Also load its plug-ins, which runs their code.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Check a scenario and every file that it names, without running it."""
    from gridhedge.client.inputs.prepare import Overrides, prepare
    from gridhedge.client.reports.departures import left_out_in_words
    from gridhedge.client.reports.notes import in_brief
    from gridhedge.client.studies.built_in import scenario_path

    prepared = prepare(scenario_path(scenario), Overrides(start, days))
    setup = prepared.setup
    notes = (
        *left_out_in_words(setup.left_out, setup.days),
        *in_brief(setup.data_notes, "a run's report"),
    )
    if allow_plugins:
        _load_plugins(setup.plugin_digests)
    elif setup.plugin_digests:
        notes += ("No plug-in was loaded. To run the scenario, pass --allow-plugins.",)
    if prepared.scenario.valuation:
        from gridhedge.client.inputs.valuation.prepare import Choices, prepare_valuation

        valuation = prepare_valuation(scenario_path(scenario), Choices())
        notes += valuation.basis.warnings if valuation else ()
    sizes = {
        "days": setup.days,
        "buses": len(setup.grid.buses),
        "units": len(setup.units),
        "loads": len(setup.loads),
        "participants": len(setup.participants),
    }
    for note in notes:
        print(note, file=sys.stderr)
    listed = ", ".join(f"{what} {size}" for what, size in sizes.items())
    print(
        json.dumps({"scenario": setup.name} | sizes)
        if as_json
        else f"{scenario} is valid: {listed}."
    )


def _load_plugins(digests: Mapping[str, str]) -> None:
    from gridhedge.bidding.plugins import load_plugin

    try:
        with redirect_stdout(sys.stderr):
            for plugin, digest in digests.items():
                load_plugin(plugin, digest)
    except RunError as error:
        raise InputError(str(error)) from None

"""`gridhedge value`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the interrupted valuation in DIR.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(help="Embedded replicas.", show_default="one a core")
    ] = None,
    redis: options.RedisOption = None,
    allow_plugins: options.PluginsOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Value hedge designs over simulated years to come, and find the best mix of offers."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.inputs.valuation.prepare import Choices
    from gridhedge.client.jobs.valuing import Options, folder_for, value_scenario
    from gridhedge.client.reports.valuation.answer import answer
    from gridhedge.client.studies.built_in import scenario_path

    path = scenario_path(scenario)
    chosen = Options(out, overwrite, resume, workers, redis, allow_plugins)
    folder = folder_for(path, chosen)
    try:
        interrupts.stop_tidily()
        with _progress() as progress:
            valuation = value_scenario(
                path, Choices(paths, seed, history), chosen, folder, progress
            )
    except KeyboardInterrupt:
        options.exit_interrupted(folder.path)
    for warning in valuation.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print(valuation.model_dump_json(indent=1))
    else:
        print_sections(answer(valuation))
        print(f"Report: {folder.report}\nWorkbook: {folder.workbook}")


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """Bars on a terminal, and a line for each tenth anywhere else."""
    from gridhedge.cli.terminal import progress_bars

    with progress_bars() as bars:
        tasks, tenths = {}, dict[str, int]()

        def show(what: str, done: int, total: int) -> None:
            if what not in tasks:
                tasks[what] = bars.add_task(what, total=total)
            bars.update(tasks[what], completed=done)
            if bars.disable and 10 * done // total > tenths.get(what, 0):
                tenths[what] = 10 * done // total
                bars.console.print(f"{what}: {done} of {total}")

        yield show

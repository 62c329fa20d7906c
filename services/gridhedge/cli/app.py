"""The commands. Each imports what it needs when called, so that `--help` is quick."""

import gc
import io
import json
import logging
import os
import signal
import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli import operations
from gridhedge.cli.compare import compare
from gridhedge.cli.crr_auction import crr_auction
from gridhedge.cli.forecast import forecast
from gridhedge.cli.options import (
    DaysOption,
    JsonOption,
    OutOption,
    OverwriteOption,
    RedisOption,
    ScenarioArgument,
    parse_date,
)
from gridhedge.cli.price import price
from gridhedge.cli.reproduce import reproduce
from gridhedge.cli.series import series
from gridhedge.cli.statement import statement
from gridhedge_shared.errors import InputError, RunError

app = typer.Typer(
    help="Simulate an electricity market, to see what a hedge is worth and who pays for it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class HedgeChoice(StrEnum):
    ALL = "all"
    NONE = "none"


class ExportFormat(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"


StartOption = Annotated[
    date | None, typer.Option(parser=parse_date, metavar="DATE", help="The first market day.")
]


@app.command()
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
    redis: RedisOption = None,
    as_json: JsonOption = False,
) -> None:
    """Play a scenario from contracting to settlement, and write its run folder."""
    from gridhedge.cli.terminal import print_summary, progress_display
    from gridhedge.reporting.folder import RunFolder, free_folder
    from gridhedge.runs.play import play
    from gridhedge.scenario.prepare import Overrides, prepare
    from gridhedge.studies.built_in import scenario_path

    if resume and (overwrite or out is None):
        raise InputError("--resume needs the run's folder as --out, and no --overwrite.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    prepared = prepare(
        scenario_path(scenario), Overrides(start, days, seed, hedges is HedgeChoice.ALL)
    )
    folder = RunFolder(out or free_folder(f"{prepared.setup.name}-{prepared.setup.start}"))
    folder.check_free(overwrite or resume)
    try:
        with progress_display(prepared.setup) as show:
            summary = play(prepared, folder, redis, show, resume=resume)
    except KeyboardInterrupt:
        print(
            f"Interrupted. To go on, run again with --out {folder.path} --resume.",
            file=sys.stderr,
            flush=True,
        )
        # An ordinary exit would wait for whichever solve is under way.
        os._exit(1)
    if as_json:
        print(summary.model_dump_json(indent=2))
    elif summary.failure is None:
        print_summary(summary, folder)
    if summary.failure is not None:
        raise RunError(
            f"{summary.failure}\nWhat was finished is in {folder.path}, "
            "and --resume goes on from it."
        )


@app.command()
def validate(
    scenario: ScenarioArgument,
    start: StartOption = None,
    days: DaysOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a scenario and every file that it names, without running it."""
    from gridhedge.scenario.prepare import Overrides, prepare
    from gridhedge.studies.built_in import scenario_path

    setup = prepare(scenario_path(scenario), Overrides(start, days)).setup
    sizes = {
        "days": setup.days,
        "buses": len(setup.grid.buses),
        "units": len(setup.units),
        "loads": len(setup.loads),
        "participants": len(setup.participants),
    }
    listed = ", ".join(f"{what} {size}" for what, size in sizes.items())
    print(
        json.dumps({"scenario": setup.name} | sizes)
        if as_json
        else f"{scenario} is valid: {listed}."
    )


@app.command()
def clear(
    case: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A MATPOWER, pandapower or pglib-uc file, or a name such as case118.",
        ),
    ],
    gap: Annotated[
        float, typer.Option(help="How near a commitment must be to its lower bound.")
    ] = 0.01,
    n_minus_1: Annotated[
        bool, typer.Option("--n-minus-1", help="Secure the loss of any branch.")
    ] = False,
    ac_check: Annotated[
        bool, typer.Option("--ac-check", help="Look for overloads in an AC power flow.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Clear one published case, and print its cost and prices."""
    from gridhedge import day_ahead

    cleared = day_ahead.clear(case, gap=gap, n_minus_1=n_minus_1, ac_check=ac_check)
    if as_json:
        print(cleared.model_dump_json())
    else:
        from gridhedge.cli.case_summary import describe

        print(*describe(cleared), sep="\n")


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    kind: Annotated[
        Literal["backtest", "grid"],
        typer.Option(help="One farm on recorded prices, or a market that clears on a network."),
    ] = "backtest",
) -> None:
    """Write a commented scenario to start from, with sample files."""
    from gridhedge.studies.samples import write_sample

    path = write_sample(folder, backtest=kind == "backtest")
    print(f"Wrote {path}. Edit it, then pass it to `gridhedge run` or `gridhedge compare`.")


@app.command()
def export(
    run_folder: Annotated[Path, typer.Argument(metavar="RUN")],
    export_format: Annotated[ExportFormat, typer.Option("--format")] = ExportFormat.CSV,
    table: Annotated[
        list[str] | None, typer.Option(help="Only this table. Can be repeated.")
    ] = None,
) -> None:
    """Write a run's tables as CSV files or a workbook, in RUN/export."""
    from gridhedge.reporting.export import export_csv, export_xlsx, table_names
    from gridhedge.reporting.folder import RunFolder
    from gridhedge_contracts.base import suggest

    folder = RunFolder(run_folder)
    folder.read_summary()
    available = table_names(folder)
    for name in table or ():
        if name not in available:
            raise InputError(f"--table {name}: no such table. {suggest(name, available)}")
    write = export_csv if export_format is ExportFormat.CSV else export_xlsx
    print(*write(folder, list(dict.fromkeys(table or available))), sep="\n")


for command in (compare, series, statement, crr_auction, forecast, price, reproduce):
    app.command()(command)
for operation in (
    operations.serve,
    operations.dashboard,
    operations.runs,
    operations.cancel,
    operations.dead_letters,
    operations.events,
):
    app.command(rich_help_panel="Deployment")(operation)


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on any other failure."""
    # The matrices are small, and the services already run side by side.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A message is many small objects with no cycles, and searching them for garbage finds none.
    gc.set_threshold(50_000)
    logging.basicConfig(format="%(levelname)s %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="gridhedge")
    except (InputError, RunError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

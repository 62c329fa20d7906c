"""The commands. Each imports what it needs when called, so that `--help` is quick."""

import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from gridhedge.cli import jobs, operations
from gridhedge.cli.clear import clear
from gridhedge.cli.compare import compare
from gridhedge.cli.crr_auction import crr_auction
from gridhedge.cli.forecast import forecast
from gridhedge.cli.init import init
from gridhedge.cli.invoice import invoice
from gridhedge.cli.price import price
from gridhedge.cli.reproduce import reproduce
from gridhedge.cli.results import audit, export, statement
from gridhedge.cli.scenarios import run, validate
from gridhedge.cli.series import series
from gridhedge.cli.value import value
from gridhedge_shared.errors import InputError, RunError

_SERVER = "--redis redis://localhost"
COMMANDS: dict[str, dict[Callable[..., None], str]] = {
    "Start from your own files": {
        jobs.app: "app",
        init: "init my-farm --prices prices.csv --output farm.csv",
        series: "series prices.csv --column price",
        validate: "validate my-farm",
    },
    "Choose a hedge, or study a market": {
        value: "value my-farm --paths 5000",
        invoice: "invoice my-farm PPA --month 2026-09 --against bill.csv",
        compare: "compare my-farm --days 90",
        run: "run nine-bus --days 3 --out runs/first",
    },
    "Read the results": {
        statement: "statement runs/first 'Sunfield Solar'",
        audit: "audit runs/first",
        export: "export runs/first --format xlsx",
        operations.dashboard: "dashboard runs",
    },
    "Do one job, without a scenario": {
        forecast: "forecast farm.csv --tz UTC",
        price: "price --model bachelier --kind call --forward 50 --strike 55 --volatility 2 "
        "--hours 24",
        clear: "clear case.m",
        crr_auction: "crr-auction case.m bids.csv",
        reproduce: "reproduce gomes",
    },
    "Look after a deployment": {
        operations.serve: f"serve all {_SERVER}",
        jobs.submit: "submit my-farm --to http://localhost:8050",
        operations.runs: f"runs {_SERVER}",
        operations.cancel: f"cancel RUN {_SERVER}",
        operations.dead_letters: f"dead-letters {_SERVER}",
        operations.events: f"events RUN {_SERVER}",
    },
}

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)

for group, examples in COMMANDS.items():
    for command, example in examples.items():
        app.command(
            rich_help_panel=group,
            # A first line of \b keeps the line break.
            short_help=f"\b\n{command.__doc__}\n  $ gridhedge {example}",
            epilog=f"Example: gridhedge {example}",
        )(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"gridhedge {version('gridhedge')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate an electricity market, to see what a hedge is worth and who pays for it."""


def _is_new(said: set[str], record: logging.LogRecord) -> bool:
    is_new = record.getMessage() not in said
    said.add(record.getMessage())
    return is_new


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on any other failure."""
    # The matrices are small, and the services already run side by side. NumPy reads this once.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(format="%(levelname)s %(message)s")
    # A file may be opened several times.
    logging.getLogger("gridhedge_shared.files").addFilter(partial(_is_new, set()))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="gridhedge")
    except (InputError, RunError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        # A last search of all that was imported, for garbage, takes a tenth of a second.
        gc.freeze()

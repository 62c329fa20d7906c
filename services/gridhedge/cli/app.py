"""The commands. Each imports what it needs when called, so that `--help` is quick."""

import gc
import io
import logging
import sys

import typer

from gridhedge.cli import operations
from gridhedge.cli.audit import audit
from gridhedge.cli.clear import clear
from gridhedge.cli.compare import compare
from gridhedge.cli.crr_auction import crr_auction
from gridhedge.cli.export import export
from gridhedge.cli.forecast import forecast
from gridhedge.cli.price import price
from gridhedge.cli.reproduce import reproduce
from gridhedge.cli.scenarios import init, run, validate
from gridhedge.cli.series import series
from gridhedge.cli.statement import statement
from gridhedge.cli.value import value
from gridhedge.runs import interpreter
from gridhedge_shared.errors import InputError, RunError

app = typer.Typer(
    help="Simulate an electricity market, to see what a hedge is worth and who pays for it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


for command in (init, validate, series, run, compare, value, statement, audit, export):
    app.command()(command)
for job in (clear, crr_auction, forecast, price, reproduce):
    app.command(rich_help_panel="One job, outside a run")(job)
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
    interpreter.tune()
    logging.basicConfig(format="%(levelname)s %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="gridhedge")
    except (InputError, RunError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        # Python would search a run's millions of objects for garbage as it exits.
        gc.freeze()

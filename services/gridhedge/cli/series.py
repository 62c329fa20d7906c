"""`gridhedge series`."""

# ruff: noqa: ARG001 (`timed_file` takes the options for reading from the context)

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli import options


def series(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A CSV, xlsx or Parquet file. * joins several.")],
    column: Annotated[str | None, typer.Option(metavar="C", help="The column of values.")] = None,
    where: options.WhereOption = None,
    tz: Annotated[str | None, typer.Option(metavar="ZONE", help="If the file states none.")] = None,
    time: options.TimeOption = None,
    dates: options.DatesOption = None,
    stamps: options.StampsOption = None,
    minutes: options.MinutesOption = None,
    year: options.YearOption = None,
    decimal: options.DecimalOption = None,
    duplicates: options.DuplicatesOption = None,
    gaps: Annotated[
        Literal["previous", "linear", "zero", "day_before"] | None,
        typer.Option(help="Fill missing intervals."),
    ] = None,
    sheet: options.SheetOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show how a file of time series is read."""
    from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
    from gridhedge.client.reports.series_account import described, in_words

    about = described(read_timeseries(options.timed_file(context.params), [column]))
    print(json.dumps(about) if as_json else in_words(about))

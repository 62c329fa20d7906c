"""`gridhedge series`."""

# ruff: noqa: ARG001 (`timed_file` takes the options for reading from the context)

import json
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from gridhedge.cli import options
from gridhedge_shared.errors import InputError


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
    header_row: options.HeaderRowOption = None,
    last_row: options.LastRowOption = None,
    time_format: options.TimeFormatOption = None,
    missing: options.MissingOption = None,
    skipped_hour: options.SkippedHourOption = None,
    running_total: options.RunningTotalOption = None,
    sheet: options.SheetOption = None,
    encoding: options.EncodingOption = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Read it as a forward curve, even if it is hourly.")
    ] = False,
    as_of: Annotated[date | None, options.date_option("A curve's trading day.")] = None,
    peak_column: Annotated[
        str | None, typer.Option(metavar="C", help="A curve's column of peak prices.")
    ] = None,
    fiscal_year: Annotated[
        str | None, typer.Option(metavar="FY27=2026-07", help="When a curve's fiscal years begin.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show how a file of time series, or a forward curve, is read."""
    from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
    from gridhedge.client.reports.series_account import described, in_words

    is_curve = bool(curve or as_of or peak_column or fiscal_year)
    try:
        read = None if is_curve else read_timeseries(options.timed_file(context.params), [column])
    except InputError as error:
        print(_as_curve(file, context.params, error))
    else:
        if read is None:
            print(_as_curve(file, context.params, None))
        else:
            print(json.dumps(described(read)) if as_json else in_words(described(read)))


def _as_curve(file: Path, given: Mapping[str, Any], as_series: InputError | None) -> str:
    """`as_series` is why it is no time series. That stands, unless it looks like a curve."""
    from gridhedge.client.inputs.readers.curves.reading import looks_like_a_curve, read_curve
    from gridhedge.client.reports.curve_account import described, in_words
    from gridhedge_contracts.scenario.peak_hours import market_peak
    from gridhedge_contracts.scenario.valuation import CurveOptions

    reading = options.reading_options(CurveOptions, given)
    if as_series and not looks_like_a_curve(file, reading):
        raise as_series
    zone = given["tz"] or "UTC"
    about = described(read_curve(file, reading, given["as_of"], zone, market_peak(zone)))
    return json.dumps(about) if given["as_json"] else in_words(about)

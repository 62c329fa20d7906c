"""`gridhedge forecast`."""

# ruff: noqa: ARG001 (`timed_file` takes the options for reading from the context)

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli import options
from gridhedge_shared.errors import InputError


class Family(StrEnum):
    EMPIRICAL = "empirical"
    GAUSSIAN = "gaussian"
    CAUCHY = "cauchy"
    BINOMIAL = "binomial"
    LOGNORMAL = "lognormal"
    BETA = "beta"
    BOOSTED = "boosted"


def _column(purpose: str) -> object:
    return typer.Option(metavar="COLUMN", help=purpose)


def forecast(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A CSV, xlsx or Parquet file.")],
    actual: Annotated[str, _column("What was produced or consumed, or the price.")] = "actual",
    price: Annotated[bool, typer.Option("--price", help="Forecast day-ahead prices.")] = False,
    driver: Annotated[
        list[str] | None, _column("Known at the gate, such as a load forecast. Can be repeated.")
    ] = None,
    delay_days: Annotated[
        int | None,
        typer.Option(min=0, max=90, help="Days by which prices come late.", show_default="0"),
    ] = None,
    point: Annotated[
        str | None,
        typer.Option(
            "--forecast",
            metavar="COLUMN",
            help="A vendor's point forecast.",
            show_default="forecast, unless there is --weather",
        ),
    ] = None,
    weather: Annotated[list[str] | None, _column("Forecast weather. Can be repeated.")] = None,
    neighbour: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The same weather at another site. Can be repeated."),
    ] = None,
    interval: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="P10 P90", help="The columns of a vendor's interval, to score too."),
    ] = None,
    where: options.WhereOption = None,
    time: options.TimeOption = None,
    tz: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE", help="Of days, and of stamps with no offset.", show_default="UTC"
        ),
    ] = None,
    stamps: options.StampsOption = None,
    dates: options.DatesOption = None,
    minutes: options.MinutesOption = None,
    year: options.YearOption = None,
    decimal: options.DecimalOption = None,
    duplicates: options.DuplicatesOption = None,
    header_row: options.HeaderRowOption = None,
    last_row: options.LastRowOption = None,
    time_format: options.TimeFormatOption = None,
    missing: options.MissingOption = None,
    skipped_hour: options.SkippedHourOption = None,
    running_total: options.RunningTotalOption = None,
    sheet: options.SheetOption = None,
    encoding: options.EncodingOption = None,
    model: Annotated[
        list[Family] | None,
        typer.Option(help="Can be repeated.", show_default="empirical and gaussian, or boosted"),
    ] = None,
    capacity: Annotated[
        float | None,
        typer.Option(min=1e-9, help="The ceiling.", show_default="the most seen so far"),
    ] = None,
    test_from: Annotated[
        date | None,
        options.date_option(
            "The first day to forecast.", show_default="the last quarter of the history"
        ),
    ] = None,
    refit: Annotated[
        Literal["day", "week", "month"] | None,
        typer.Option(help="How often to fit again.", show_default="day, or month for boosted"),
    ] = None,
    history_days: Annotated[
        int | None,
        typer.Option(min=2, help="Days to fit on.", show_default="28, or all for boosted"),
    ] = None,
    intraday_hours: Annotated[
        int | None,
        typer.Option(min=0, max=12, help="Forecast this far ahead, not on the day before."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write predictions.csv and forecast.html here."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Score forecasts of output, load or prices on your own history, and predict what is next."""
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.reports.document import write_document
    from gridhedge.client.studies.forecast_requests import OutputRequest, PriceRequest

    source = options.timed_file(context.params)
    for_output = {
        "--forecast": point,
        "--weather": weather,
        "--neighbour": neighbour,
        "--model": model,
        "--capacity": capacity,
        "--refit": refit,
        "--history-days": history_days,
        "--intraday-hours": intraday_hours,
    }
    for_prices = {"--driver": driver, "--delay-days": delay_days}
    for flag, value in (for_output if price else for_prices).items():
        if value is not None:
            remedy = "Remove it; --driver names what bears on the price" if price else "Add --price"
            problem = f"{flag} is for forecasts of {'output' if price else 'prices'}. {remedy}."
            raise InputError(problem)
    request: OutputRequest | PriceRequest
    if price:
        request = PriceRequest(actual, driver or (), interval or (), delay_days or 0)
    else:
        request = OutputRequest(
            actual=actual,
            point=point or (None if weather else "forecast"),
            weather=weather or (),
            neighbours=neighbour or (),
            interval=interval or (),
            families=[family.value for family in model or ()],
            capacity_mw=capacity,
            refit=refit,
            history_days=history_days,
            intraday_hours=intraday_hours,
        )
    folder = out and options.made_folder(out)
    trial = request.trial(source, test_from)
    sections = trial.sections()
    if folder:
        trial.write_predictions(folder / "predictions.csv")
        write_document(folder / "forecast.html", f"Forecasts of {actual} in {file.name}", sections)
    if as_json:
        print(trial.summary().model_dump_json(indent=2))
    else:
        print_sections(sections)
        hint = "Add --out DIR for charts and predictions."
        print(f"Charts and predictions: {folder}" if folder else hint)

"""`gridhedge forecast`."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli import options
from gridhedge.cli.options import JsonOption, made_folder, parse_date
from gridhedge_shared.errors import InputError

_TESTED_SHARE = 0.25
_LEAST_HISTORY_DAYS = 3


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
    file: Annotated[Path, typer.Argument(help="A CSV, xlsx or Parquet file.")],
    actual: Annotated[str, _column("What was produced or consumed.")] = "actual",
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
    decimal: options.DecimalOption = None,
    duplicates: options.DuplicatesOption = None,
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
        typer.Option(
            parser=parse_date,
            metavar="DATE",
            help="The first day to forecast.",
            show_default="the last quarter of the history",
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
    as_json: JsonOption = False,
) -> None:
    """Fit error models to your own history, score them, and predict rows with no actual."""
    import numpy as np

    from gridhedge.cli.sections import print_sections
    from gridhedge.forecasting.hindcast import Plan, hindcast
    from gridhedge.forecasting.history import Columns, read_history
    from gridhedge.reports.document import write_document
    from gridhedge.studies.forecast_trial import Trial
    from gridhedge_contracts.forecasts import ErrorModel, ForecastRules

    source = options.timed_file(
        file,
        where,
        time_zone=tz,
        time=time,
        dates=dates,
        stamps=stamps,
        decimal=decimal,
        duplicates=duplicates,
        sheet=sheet,
        encoding=encoding,
    )
    point = point or (None if weather else "forecast")
    families = model or ([Family.BOOSTED] if weather else [Family.EMPIRICAL, Family.GAUSSIAN])
    if point is None and set(families) != {Family.BOOSTED}:
        raise InputError("Only --model boosted works from weather alone. Add --forecast COLUMN.")
    if neighbour and not weather:
        raise InputError("--neighbour adds other sites' weather. Name its columns with --weather.")
    columns = Columns(actual, point, weather or (), interval or ())
    history = read_history(source, columns, neighbour or ())

    usable = np.flatnonzero(np.isfinite(history.actual_mw + history.known.forecast_mw)).tolist()
    days = sorted({history.starts[at].date() for at in usable})
    if len(days) <= _LEAST_HISTORY_DAYS:
        raise InputError(
            f"{file}: only {len(days)} days have actuals beside a forecast. Give four or more."
        )
    earliest = days[_LEAST_HISTORY_DAYS]
    first_day = test_from or max(earliest, days[int((1 - _TESTED_SHARE) * len(days))])
    last_day = history.starts[np.flatnonzero(np.isfinite(history.known.forecast_mw))[-1]].date()
    if not earliest <= first_day <= last_day:
        raise InputError(f"--test-from {first_day}: choose a day from {earliest} to {last_day}.")

    def plan(boosted: bool) -> Plan:
        days = history_days or (None if boosted else ForecastRules().history_days)
        return Plan(
            first_day, refit or ("month" if boosted else "day"), days, intraday_hours, capacity
        )

    folder = out and made_folder(out)
    quantiles_mw = {
        family.value: hindcast(
            history, ErrorModel(model=family.value), plan(family is Family.BOOSTED)
        )
        for family in families
    }
    trial = Trial(history, quantiles_mw)
    sections = trial.sections()
    if folder:
        trial.write_predictions(folder / "predictions.csv")
        write_document(folder / "forecast.html", f"Forecasts of {actual} in {file.name}", sections)
    if as_json:
        print(trial.summary().model_dump_json(indent=2))
    else:
        print_sections(sections)
        print(
            f"Charts and predictions: {folder}"
            if folder
            else "Add --out DIR for charts and predictions."
        )

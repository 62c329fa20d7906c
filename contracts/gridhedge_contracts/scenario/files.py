"""How a file of time series is to be read. Most keys are needed only where it is ambiguous."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeInt,
    PositiveInt,
    Tag,
    model_validator,
)

from gridhedge_contracts.base import Name, Section, mistake, suggest

PowerUnit = Literal["MW", "MWh", "kW", "kWh", "W", "Wh", "GW", "GWh"]
PriceUnit = Literal["per MWh", "per kWh", "cents per kWh"]
GapRule = Literal["previous", "linear", "zero", "day_before"]
PriceKind = Literal["day_ahead", "real_time", "shortfall", "surplus"]

_ANY_TIME = datetime(2025, 3, 4, 5, 6, tzinfo=UTC)


def known_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        remedy = suggest(name, sorted(available_timezones()))
        raise mistake(f"unknown time zone '{name}'. {remedy}") from None
    return name


TimeZone = Annotated[str, AfterValidator(known_time_zone)]


def _listed(written: object) -> object:
    return [written] if isinstance(written, str | int | float) else written


def _known_time_format(text: str) -> str:
    if text not in ("epoch", "serial"):
        try:
            datetime.strptime(_ANY_TIME.strftime(text), text)  # noqa: DTZ007
        except (ValueError, re.error):
            text = ""
        if "%" not in text:
            raise mistake("write it like %d/%m/%Y %H:%M, or give epoch or serial.")
    return text


class TableOptions(Section):
    """How to read any table."""

    sheet: Name | None = None
    """By default, every sheet that has the first one's columns. A curve takes the first."""
    encoding: Name | None = None
    """If it is not Unicode or Windows-1252."""
    header_row: NonNegativeInt | None = None
    """The number of the row of headings, or 0 if there is none. By default it is looked for."""
    last_row: PositiveInt | None = None
    """The number of the last row to read. By default a footer is looked for."""
    where: Mapping[Name, Name] = {}
    """Keep the rows in which each of these columns has this value."""
    time: Name | None = None
    """The column of stamps, or a curve's column of delivery periods."""
    time_format: Annotated[Name, AfterValidator(_known_time_format)] | None = None
    """Such as `%d%m%Y %H%M`, in the codes of Python's `strptime`. Or `epoch` for seconds since
    1970, or `serial` for a spreadsheet's days."""
    time_zone: TimeZone | None = None
    """If the file states none. By default the publisher's, or else the scenario's."""
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    """How to read 01/02/2025."""
    stamps: Literal["start", "middle", "end"] | None = None
    """Which part of its interval a stamp names."""
    minutes: Literal[1, 2, 5, 10, 15, 20, 30, 60] | None = None
    """The length of an interval, if too few rows show it."""
    skipped_hour: Literal["drop"] | None = None
    """For a file on a local clock that has rows for the hour that spring's change skips."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for a file in which 1,234 could be either."""
    missing: Annotated[tuple[Name, ...], BeforeValidator(_listed)] = ()
    """One or more codes for a missing value. With `none`, -999 and its like are real values."""
    duplicates: Literal["first", "last", "mean", "sum"] | None = None
    """What to keep of rows with the same time. By default they are an error."""


class _File(Section):
    file: Path
    """Relative to the scenario file. `*` in its name joins several files."""


class TableFile(Section):
    """A CSV, xlsx or Parquet file with a row for each item, and its keys as columns."""

    file: Path
    """Relative to the scenario file."""
    sheet: Name | None = None
    """By default, the first that has the columns."""
    encoding: Name | None = None
    """If it is not Unicode or Windows-1252."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for a file in which 1,234 could be either."""


def or_a_table(listed: Any) -> BeforeValidator:
    """Says that a list may be written as a table. Its rows take its place as the file is read."""
    return BeforeValidator(lambda rows: rows, json_schema_input_type=listed | TableFile)


class TimedFile(TableOptions, _File):
    """A CSV, xlsx or Parquet file with a row for each interval."""

    year: Annotated[int | None, Field(ge=1901, le=2299)] = None
    """The year in which to put a typical year's dates. A series repeats it in the others."""
    running_total: bool | None = None
    """Whether the energy is a counter's total so far. By default its values show that."""
    gaps: GapRule | None = None
    """How to fill missing intervals. By default one within the run is an error. `day_before`
    copies the same time of the last day that has it. A backtest fills no gap of over 20 hours in
    prices or series: it leaves those days out."""

    @property
    def given_unit(self) -> str | None:
        return getattr(self, "unit", None)


class FileColumn(TimedFile):
    """One series."""

    column: Name | None = None
    """Leave it out for the publisher's main column, or the only one with numbers."""
    unit: PowerUnit | PriceUnit | None = None
    """If the file does not say. By default a price is per MWh."""


class FileSeries(TimedFile):
    """A plant's or load's history, at steps of 1 to 60 minutes."""

    actual: Name = "actual"
    """The column of what was metered."""
    forecast: Annotated[
        Annotated[Name, Tag("a column")] | Annotated[FileColumn, Tag("another file")],
        Discriminator(
            lambda written: "a column" if isinstance(written, str | int) else "another file"
        ),
    ] = "forecast"
    """The forecast made on the morning before: a column, or a column of another file."""
    forecast_from_history: bool = False
    """With no such forecast, use each hour's mean over the last week that was known by then."""
    weather: tuple[Name, ...] = ()
    """Columns of forecast weather, for the boosted error model."""
    unit: PowerUnit | None = None
    """If the file does not say. An energy, such as MWh, is per interval."""
    negatives: Literal["zero"] | None = None
    """Read a plant's own consumption as no output. By default it is an error."""


class Drivers(TimedFile):
    """What is known at the gate and bears on the day-ahead price."""

    columns: Annotated[tuple[Name, ...], Field(min_length=1, max_length=12)]
    """Such as the forecasts of load and wind."""


class PricedPoint(Section):
    """A node, hub or zone whose prices were recorded, per MWh."""

    day_ahead: FileColumn | None = None
    """Without it, the place's units and loads trade only in real time."""
    real_time: FileColumn | None = None
    """Or the imbalance price. Without it, deviations settle at the day-ahead price."""
    shortfall: FileColumn | None = None
    """What a shortfall costs, if not the real-time price."""
    surplus: FileColumn | None = None
    """What a surplus earns, likewise. Either may be the higher."""
    drivers: Drivers | None = None
    leave_out: tuple[date, ...] = ()
    """Market days that the backtest is not to play, as when this market was suspended."""

    @property
    def sources(self) -> dict[PriceKind, FileColumn]:
        return {kind: source for kind in get_args(PriceKind) if (source := getattr(self, kind))}

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if not (self.day_ahead or self.real_time):
            raise mistake("'day_ahead' is missing. Add it, or 'real_time', or both.")
        for key in ("shortfall", "surplus", "drivers"):
            if getattr(self, key) and not self.day_ahead:
                raise mistake("this goes with 'day_ahead' prices. Add them, or remove it.", key)
        return self

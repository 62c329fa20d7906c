"""A plant's prices and output, as its owner's files give them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridhedge.onboarding import columns
from gridhedge.onboarding.downloads import Download
from gridhedge.onboarding.interview import Interview, Question, UnansweredError
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.quantities import in_megawatts, per_mwh, unit_of
from gridhedge_shared.readers.timeseries.series import TimeSeries, utc

_MOST_OWN_USE = 0.1
"""A plant's own consumption, as a share of its output. More suggests a reversed sign."""
_LEAST_CORRELATION, _MOST_BIAS = 0.6, 0.3
"""A column that is called a forecast may be another plant's. This plant's is within these."""


@dataclass(frozen=True)
class Column:
    download: Download
    written: TimeSeries
    """In the file's own unit."""
    series: TimeSeries
    """In MW, or in money per MWh."""

    @property
    def name(self) -> str:
        return str(self.download.keys["column"])


@dataclass(frozen=True)
class PlantHistory:
    day_ahead: Column | None
    real_time: Column | None
    output: Column
    forecast: Column | None

    @property
    def price(self) -> Column:
        """The one that contracts settle on."""
        price = self.day_ahead or self.real_time
        assert price is not None
        return price

    @property
    def labelled(self) -> dict[str, Column]:
        found = {
            "Day-ahead price": self.day_ahead,
            "Real-time price": self.real_time,
            "Output": self.output,
            "Forecast": self.forecast,
        }
        return {label: column for label, column in found.items() if column}


def read_history(
    prices: Download | None,
    real_time: Download | None,
    output: Download,
    forecast_column: str | None,
    interview: Interview,
) -> PlantHistory:
    """Each file is tried, so that one error lists the questions of all."""
    ahead = later = plant = None
    with suppress(UnansweredError):
        ahead = _prices(prices, interview) if prices else None
    with suppress(UnansweredError):
        later = _prices(real_time, interview) if real_time else None
    with suppress(UnansweredError):
        plant = _output(output, interview)
    interview.check_answered()
    assert plant is not None
    for price in filter(None, (ahead, later)):
        _check_distinct(price, plant)
    forecast = _forecast(plant, forecast_column, interview)
    if ahead and not later:
        if columns.is_real_time(ahead.name) or ahead.series.step_seconds < 900:
            ahead, later = None, ahead
        elif forecast:
            later = _real_time_beside(ahead, interview)
    return PlantHistory(ahead, later, plant, forecast if ahead else None)


def _prices(download: Download, interview: Interview) -> Column:
    def likely(names: Sequence[str]) -> list[str]:
        named = columns.real_time_prices_among(names) if download.role == "real-time" else []
        return named or columns.prices_among(names)

    written = download.read(likely, interview)
    try:
        return _with_gaps(download, written, per_mwh(written, download.source.unit))
    except InputError as error:
        units = ("per MWh", "per kWh", "cents per kWh")
        download.answer("unit", Question(str(error), download.flag("unit"), units), interview)
        return _with_gaps(download, written, per_mwh(written, download.source.unit))


def _output(download: Download, interview: Interview) -> Column:
    written = download.read(columns.outputs_among, interview)
    stated = {(unit.factor, unit.is_energy) for unit in written.units[0].of(prices=False)}
    if "unit" not in download.keys and len(stated) != 1:
        name, minutes = written.columns[0], written.step_seconds // 60
        if stated or minutes < 60:
            text = f"In what unit is '{name}', which has a value for each {minutes} minutes?"
            question = Question(text, download.flag("unit"), ("MW", "MWh", "kW", "kWh"))
            download.answer("unit", question, interview)
        else:
            interview.assume(f"'{name}' states no unit, and is read as MW.", download.flag("unit"))
    values = np.nan_to_num(written.values[0])
    if -values[values < 0].sum() > _MOST_OWN_USE * values[values > 0].sum() or not values.any():
        raise InputError(
            f"{download.file}: column '{written.columns[0]}' is zero or largely negative, so it is "
            f"no plant's output. Choose another with {download.flag('column')}."
        )
    return _as_power(download, written)


def _as_power(download: Download, written: TimeSeries) -> Column:
    unit = unit_of(written, 0, download.source.unit, prices=False)
    return _with_gaps(download, written, in_megawatts(written, 0, unit, zero_negatives=True))


def _with_gaps(download: Download, written: TimeSeries, series: TimeSeries) -> Column:
    if np.isnan(series.values).any():
        download.keys.setdefault("gaps", "day_before")
    return Column(download, written, series)


def _check_distinct(price: Column, plant: Column) -> None:
    def place(column: Column) -> tuple[Path, list[str], object]:
        source = column.download.source
        return source.file.resolve(), column.written.columns, (source.where, source.sheet)

    if place(price) == place(plant):
        raise InputError(
            f"{plant.download.file}: '{plant.name}' would be both the price and the output. "
            "Give the plant's own file as --output, or choose with --output-column NAME."
        )


def _forecast(plant: Column, named: str | None, interview: Interview) -> Column | None:
    """A day-ahead forecast in the output's own file. One that states no unit has the output's."""

    def read(name: str) -> Column:
        download = replace(plant.download, keys=plant.download.keys | {"column": name})
        written = download.read_column(name)
        if not written.units[0].of(prices=False):
            written = replace(written, units=plant.written.units)
        return _as_power(download, written)

    if named:
        return read(named)
    names = columns.forecasts_among(plant.download.outline(interview)[1])
    fitting = []
    for name in (name for name in names if name != plant.name):
        try:
            forecast = read(name)
        except InputError as error:
            interview.assumptions.append(f"'{name}' is not used as the forecast. {error}")
            continue
        if _follows(forecast, plant):
            fitting.append(forecast)
        else:
            interview.assume(
                f"'{name}' does not follow this output, so it is not used as the forecast.",
                "--forecast-column NAME",
            )
    if len(fitting) < 2:
        return next(iter(fitting), None)
    text = f"Which column of {plant.download.file.name} holds the day-ahead forecast?"
    with suppress(UnansweredError):
        named = interview.ask(Question(text, "--forecast-column NAME", [x.name for x in fitting]))
    interview.check_answered()
    return read(str(named))


def _follows(forecast: Column, plant: Column) -> bool:
    starts, ends = plant.series.starts, plant.series.ends
    hours = utc(starts[0]), 3600, int(ends[-1] - starts[0]) // 3600
    both = np.vstack([one.series.resampled(*hours, whole=False) for one in (forecast, plant)])
    both = both[:, np.isfinite(both).all(axis=0)]
    if both.shape[1] < 2 or not both.std(axis=1).all():
        return False
    is_alike = abs(both[0].mean() / both[1].mean() - 1) <= _MOST_BIAS
    return bool(is_alike and np.min(np.corrcoef(both)) >= _LEAST_CORRELATION)


def _real_time_beside(ahead: Column, interview: Interview) -> Column | None:
    """An imbalance price in the file of day-ahead prices, if just one column is so named."""
    names = columns.real_time_prices_among(ahead.download.outline(interview)[1])
    if len(names) != 1:
        return None
    download = replace(ahead.download, keys=ahead.download.keys | {"column": names[0]})
    written = download.read_column(names[0])
    return _with_gaps(download, written, per_mwh(written, download.source.unit))

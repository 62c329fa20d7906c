"""A plant's prices and output, as its owner's files give them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import get_args

import numpy as np

from gridhedge.client.inputs.init import columns
from gridhedge.client.inputs.init.clues import Clues, Inference
from gridhedge.client.inputs.init.downloads import Download
from gridhedge.client.inputs.init.interview import Interview, Question, UnansweredError
from gridhedge.client.inputs.init.price_market import (
    DAY_AHEAD,
    REAL_TIME,
    PriceMarket,
    price_market,
)
from gridhedge.client.inputs.readers.quantities import in_megawatts, per_mwh, unit_of
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries, utc
from gridhedge_contracts.scenario.files import PriceUnit
from gridhedge_shared.errors import InputError

_MOST_OWN_USE = 0.1
"""A plant's own consumption, as a share of its output. More suggests a reversed sign."""
_DUSK = 0.3
"""In its first and last hours, a solar plant makes less than this share of its most."""
_LEAST_CORRELATION, _MOST_BIAS = 0.6, 0.3
"""A column that is called a forecast may be another plant's. This plant's is within these."""


@dataclass(frozen=True)
class Column:
    download: Download
    written: TimeSeries
    """In the file's own unit."""
    series: TimeSeries
    """In MW, or in money per MWh."""

    @classmethod
    def of(cls, download: Download, written: TimeSeries) -> "Column":
        if download.role in ("output", "load", "market"):
            unit = unit_of(written, 0, download.source.unit, prices=False)
            series = in_megawatts(written, 0, unit, zero_negatives=True)
        else:
            series = per_mwh(written, download.source.unit)
        if np.isnan(series.values).any():
            download.keys.setdefault("gaps", "day_before")
        if download.keys.get("gaps") == "zero":
            series = series.filled("zero").with_long_gaps_open()
        return cls(download, written, series)

    def beside(self, name: str) -> "Column":
        """Another column of its file. A forecast that states no unit has the output's."""
        keys = {key: x for key, x in self.download.keys.items() if key != "running_total"}
        download = replace(self.download, keys=keys | {"column": name})
        written = download.read_column()
        if download.role == "output" and not written.units[0].of(prices=False):
            written = replace(written, units=self.written.units)
        return Column.of(download, written)

    @property
    def name(self) -> str:
        return str(self.download.keys["column"])

    @cached_property
    def clues(self) -> Clues:
        return Clues.of(self.download)

    @property
    def market(self) -> Inference | None:
        """Which market's prices it holds, as far as its file tells."""
        return price_market(self.clues, self.series.step_seconds // 60, self.download.market_zone)


@dataclass(frozen=True)
class PlantHistory:
    day_ahead: Column | None
    real_time: Column | None
    output: Column | None
    """None for a battery or a load alone."""
    forecast: Column | None
    load: Column | None = None

    @property
    def price(self) -> Column:
        """The one that contracts settle on."""
        price = self.day_ahead or self.real_time
        assert price is not None
        return price

    @property
    def is_typical(self) -> bool:
        """Whether the output is a typical year, of a plant that is not built."""
        return bool(self.output and "year" in self.output.download.keys)

    @property
    def labelled(self) -> dict[str, Column]:
        found = {"Day-ahead price": self.day_ahead, "Real-time price": self.real_time}
        found |= {"Output": self.output, "Forecast": self.forecast, "Load": self.load}
        return {label: column for label, column in found.items() if column}


def read_history(
    prices: Download | None,
    real_time: Download | None,
    output: Download | None,
    forecast_column: str | None,
    interview: Interview,
    stated_market: PriceMarket | None = None,
    has_battery: bool = False,
    load: Download | None = None,
) -> PlantHistory:
    """Read a plant's files. Each is tried, so that one error lists the questions of all."""
    ahead, later, plant, used = (_answered(x, interview) for x in (prices, real_time, output, load))
    interview.check_answered()
    for one, other in combinations(filter(None, (ahead, later, plant, used)), 2):
        if other is not later:
            _check_distinct(one, other)
    forecast = _forecast(plant, forecast_column, interview) if plant else None
    if ahead and later:
        ahead, later = (ahead, later) if stated_market else _in_order(ahead, later, interview)
    elif ahead and (stated_market or _market_of(ahead, interview)) == REAL_TIME:
        ahead, later = None, ahead
    elif ahead and (forecast or has_battery):
        later = _real_time_beside(ahead, interview)
    elif later and (found := later.market) and found.is_sure and found.value == DAY_AHEAD:
        interview.assume(
            f"'{later.name}' is the real-time price, as you gave it. It seems to be a day-ahead "
            f"price, {found.why}.",
            "give the file as --prices",
        )
    if forecast and not ahead:
        said = f"The plant sells only in real time, so the forecast '{forecast.name}' is not used."
        interview.assumptions.append(said)
    return PlantHistory(ahead, later, plant, forecast if ahead else None, used)


def _market_of(price: Column, interview: Interview) -> str:
    def parse(text: str) -> str:
        if (market := re.sub("[ _]", "-", text.casefold())) not in (DAY_AHEAD, REAL_TIME):
            raise ValueError("type one of the two.")
        return market

    text = f"Which market's prices are in '{price.name}' of {price.download.file.name}?"
    question = Question(text, "--price-market MARKET", (DAY_AHEAD, REAL_TIME))
    if (found := price.market) is None:
        return interview.require(question, parse, meanwhile=DAY_AHEAD)
    said = f"The prices are {found.value} prices, {found.why}."
    flag = f"--price-market {REAL_TIME if found.value == DAY_AHEAD else DAY_AHEAD}"
    if found.is_sure or interview.prompt is None:
        interview.assume(said, flag)
        return found.value
    return interview.suggest(replace(question, default=found.value), said, parse)


def _in_order(first: Column, second: Column, interview: Interview) -> tuple[Column, Column]:
    """The day-ahead price and the real-time price, from what was given as each."""
    one, other = first.market, second.market
    if one is None or one.value == DAY_AHEAD:
        return first, second
    files = first.download.file, second.download.file
    said = f"'{first.name}' of {files[0].name} holds real-time prices, {one.why}"
    if other and other.value == DAY_AHEAD and other.is_sure:
        swapped = f"{said}. So '{second.name}' of {files[1].name} is the day-ahead price."
        interview.assume(swapped, f"--price-market {DAY_AHEAD}")
        return second, first
    if files[0] == files[1] and not columns.is_real_time(first.name):
        return first, second
    raise InputError(
        f"{said}, and --real-time gives some too. Give day-ahead prices as --prices, or leave out "
        f"one of the two. If these are day-ahead prices, add --price-market {DAY_AHEAD}."
    )


def _answered(download: Download | None, interview: Interview) -> Column | None:
    """A file's column, or None if no file is given or a question about it is still open."""
    if download:
        with suppress(UnansweredError):
            return (read_power if download.role in ("output", "load") else _prices)(
                download, interview
            )
    return None


def _prices(download: Download, interview: Interview) -> Column:
    def likely(names: Sequence[str]) -> list[str]:
        named = columns.real_time_prices_among(names) if download.role == "real-time" else []
        return named or columns.prices_among(names)

    written = download.read(likely, interview)
    try:
        return Column.of(download, written)
    except InputError as error:
        question = Question(str(error), download.flag("unit"), get_args(PriceUnit))
        download.answer("unit", question, interview)
        return Column.of(download, written)


def read_power(download: Download, interview: Interview) -> Column:
    is_load = download.role == "load"
    likely = columns.loads_among if is_load else columns.outputs_among
    written = download.read(likely, interview)
    stated = {(unit.factor, unit.is_energy) for unit in written.units[0].of(prices=False)}
    if "unit" not in download.keys and len(stated) != 1:
        name, minutes = written.columns[0], written.step_seconds // 60
        if stated or minutes < 60:
            text = f"In what unit is '{name}', which has a value for each {minutes} minutes?"
            question = Question(text, download.flag("unit"), ("MW", "MWh", "kW", "kWh"))
            download.answer("unit", question, interview)
            written = download.read(likely, interview)
        else:
            interview.assume(f"'{name}' states no unit, and is read as MW.", download.flag("unit"))
    values = np.nan_to_num(written.values[0])
    if -values[values < 0].sum() > _MOST_OWN_USE * values[values > 0].sum() or not values.any():
        what = "load" if is_load else "plant's output"
        raise InputError(
            f"{download.file}: column '{written.columns[0]}' is zero or largely negative, so it is "
            f"no {what}. Choose another with {download.flag('column')}."
        )
    if "gaps" not in download.keys and _sleeps_at_night(written):
        download.keys["gaps"] = "zero"
        said = f"'{written.columns[0]}' has no values at night, so its short gaps are read as zero."
        interview.assume(said, download.flag("gaps"))
    return Column.of(download, written)


def _sleeps_at_night(series: TimeSeries) -> bool:
    """Whether most days have a gap of hours, with little output on either side."""
    values, is_gap = series.values[0], np.isnan(series.values[0])
    first, end = np.flatnonzero(np.diff(is_gap, prepend=False, append=False)).reshape(-1, 2).T
    beside = np.fmax(values[(first - 1).clip(0)], values[end.clip(max=len(values) - 1)])
    is_night = (series.ends[end - 1] - series.starts[first] >= 4 * 3600) & (
        beside < _DUSK * np.nanmax(values)
    )
    return bool(is_night.sum() > (series.ends[-1] - series.starts[0]) / 86400 / 2)


def _check_distinct(first: Column, second: Column) -> None:
    def place(column: Column) -> tuple[Path, list[str], object]:
        source = column.download.source
        return source.file.resolve(), column.written.columns, (source.where, source.sheet)

    if place(first) == place(second):
        one, other = first.download.role.replace("real-time", "price"), second.download.role
        whose = "buyer's" if other == "load" else "plant's"
        raise InputError(
            f"{second.download.file}: '{second.name}' would be both the {one} and the {other}. "
            f"Give the {whose} own file as --{other}, or choose with --{other}-column NAME."
        )


def _forecast(plant: Column, named: str | None, interview: Interview) -> Column | None:
    """A day-ahead forecast in the output's own file."""
    if named:
        return plant.beside(named)
    names = columns.forecasts_among(plant.download.outline(interview)[1])
    fitting = []
    for name in (name for name in names if name != plant.name):
        try:
            forecast = plant.beside(name)
        except InputError as error:
            interview.assumptions.append(f"'{name}' is not used as the forecast. {error}")
            continue
        if _follows(forecast, plant):
            fitting.append(forecast)
        else:
            said = f"'{name}' does not follow this output, so it is not used as the forecast."
            interview.assume(said, "--forecast-column NAME")
    if len(fitting) < 2:
        return next(iter(fitting), None)
    text = f"Which column of {plant.download.file.name} holds the day-ahead forecast?"
    question = Question(text, "--forecast-column NAME", [one.name for one in fitting])
    named = interview.require(question, str, meanwhile="")
    interview.check_answered()
    return plant.beside(named)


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
    if len(names) != 1 or names[0] == ahead.name:
        return None
    column = ahead.beside(names[0])
    if (found := column.market) and found.value == REAL_TIME:
        return column
    said = f"'{column.name}' is not used as an imbalance price."
    interview.assume(said, "--real-time-column NAME")
    return None

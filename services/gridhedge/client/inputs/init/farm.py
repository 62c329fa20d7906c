"""What a plant's history says of the plant and its market, and what must be asked."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.init.battery import Battery, battery_of
from gridhedge.client.inputs.init.buyer import Buyer
from gridhedge.client.inputs.init.columns import currency_in
from gridhedge.client.inputs.init.curves import GivenCurve
from gridhedge.client.inputs.init.finance import finance_of
from gridhedge.client.inputs.init.fleets import Fleets
from gridhedge.client.inputs.init.history import Column, PlantHistory
from gridhedge.client.inputs.init.interview import Interview, Question
from gridhedge.client.inputs.init.market_clock import market_time_zone
from gridhedge.client.inputs.init.negative_prices import NegativePrices, runs_at_any_price
from gridhedge.client.inputs.init.price_market import PriceMarket
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.client.inputs.technology import is_dark_at_night
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY, day_start, hours_between

_MOST_DAYS = 3650
_OLDEST_PRICES = 365 * DAY
"""History that ended longer ago is no guess at the forward price."""


class UsualTerms(NamedTuple):
    """Round figures for a technology, which stand in for the plant's own yield study."""

    output_uncertainty: float
    degradation: float


_USUAL_TERMS = {"wind": UsualTerms(0.06, 0.002), "solar": UsualTerms(0.04, 0.005)}


@dataclass(frozen=True)
class Given:
    """What the user stated with flags."""

    time_zone: str | None = None
    currency: str | None = None
    capacity_mw: float | None = None
    forward_price: float | None = None
    first_year: int | None = None
    years: int = 1
    volatility: float | None = None
    price_market: PriceMarket | None = None
    negative_prices: NegativePrices | None = None
    capture_rate: float | None = None
    aversion: float = 0.5
    discount_rate: float = 0.07
    debt_service: float | None = None
    battery_mw: float | None = None
    battery_mwh: float | None = None
    connection_mw: float | None = None
    certificate_price: float | None = None
    tax_credit: float | None = None
    loss_factor: float | None = None
    min_hourly_matching: float | None = None
    capital_cost: float | None = None
    fixed_cost: float | None = None
    debt_rate: float | None = None
    debt_years: int | None = None
    tax_rate: float | None = None
    maximise: str | None = None


@dataclass(frozen=True)
class Plant:
    technology: str
    capacity_mw: float
    mean_mw: float
    """The mean output in the last year of history."""
    runs_at_any_price: bool

    @property
    def usual(self) -> UsualTerms:
        return _USUAL_TERMS[self.technology]


@dataclass(frozen=True)
class Farm:
    history: PlantHistory
    start: date
    days: int
    time_zone: str
    currency: str
    plant: Plant | None
    battery: Battery | None
    forward_price: float
    as_of: date
    years: range
    fleets: Fleets
    given: Given
    buyer: Buyer | None
    """If there is one, it is the party that is valued."""
    finance: dict[str, Any] | None
    curve: GivenCurve | None = None


def farm_of(
    history: PlantHistory, fleets: Fleets, given: Given, interview: Interview, today: date
) -> Farm:
    time_zone = market_time_zone(history, given.time_zone, interview)
    start, days = _whole_days(_bounding(history, fleets), time_zone, interview)
    last_day = start + (days - 1) * DAY
    begin, hours = day_start(start, time_zone), hours_between(start, last_day, time_zone)
    both = filter(None, (history.price, history.output))
    price, *output = (one.series.resampled(begin, 3600, hours, whole=False)[0] for one in both)
    technology = _technology(price, *output) if output else None
    is_typical_wind = technology == "wind" and history.is_typical
    if is_typical_wind and "wind" not in fleets and given.capture_rate is None:
        raise InputError(
            "The output is a typical year, whose wind is not that of the prices, so its capture "
            "rate would be far too high. Give the whole market's wind as --market FILE, or state "
            "--capture-rate SHARE."
        )
    currency = given.currency or _currency(history.price, time_zone, interview)
    first_year = given.first_year or today.year + 1
    forward_price = given.forward_price
    if forward_price is None:
        forward_price = _forward_price(price, last_day, today, currency, interview)
    interview.check_answered()
    plant = None
    if technology and history.output:
        capacity_mw = given.capacity_mw or _capacity(history.output, interview)
        runs = runs_at_any_price(history, begin, hours, given.negative_prices, interview)
        plant = Plant(technology, capacity_mw, _last_years_mean(*output), runs)
    buyer = None
    if history.load:
        load_mw = history.load.series.resampled(begin, 3600, hours, whole=False)[0]
        buyer = Buyer(_last_years_mean(load_mw), float(np.nanmax(load_mw)))
    return Farm(
        history,
        start,
        days,
        time_zone,
        currency,
        plant,
        battery_of(vars(given), plant.capacity_mw if plant else None, interview),
        forward_price=forward_price,
        as_of=min(today, date(first_year, 1, 1)),
        years=range(first_year, first_year + given.years),
        fleets=fleets,
        given=given,
        buyer=buyer,
        finance=finance_of(vars(given), interview),
    )


def _technology(price: Floats, mw: Floats) -> str:
    """From the hourly prices and output."""
    if not (np.isfinite(price) & (mw > 0)).any():
        raise InputError("No hour has both a price and some output. Check the files' columns.")
    return "solar" if is_dark_at_night(mw[: len(mw) // 24 * 24].reshape(-1, 24)) else "wind"


def _bounding(history: PlantHistory, fleets: Fleets) -> Mapping[str, Column]:
    """The columns that set history's days. A whole typical year is repeated over the others'."""
    output = history.output and history.output.series
    if not (output and history.is_typical) or output.ends[-1] - output.starts[0] < 365 * 86400:
        return history.labelled
    prices = {k: x for k, x in history.labelled.items() if x.download.role != "output"}
    return prices | {f"Market '{one.name}'": one for parts in fleets.values() for one in parts}


def _whole_days(
    columns: Mapping[str, Column], time_zone: str, interview: Interview
) -> tuple[date, int]:
    """The first market day that every column covers from its start, and how many follow."""
    spans = {}
    for label, column in columns.items():
        known = np.flatnonzero(np.isfinite(column.series.values[0]))
        spans[label] = column.series.starts[known[0]], column.series.ends[known[-1]]
    begin, end = max(x for x, _ in spans.values()), min(x for _, x in spans.values())
    start, stop = (datetime.fromtimestamp(x, ZoneInfo(time_zone)).date() for x in (begin, end))
    if day_start(start, time_zone).timestamp() < begin:
        start += DAY
    if stop <= start:
        each = [f"{x.lower()} from {utc(a):%F} to {utc(b):%F}" for x, (a, b) in spans.items()]
        year = utc(sum(spans[next(iter(spans))]) / 2).year
        raise InputError(
            f"The files share no whole day: {', '.join(each)}. Fetch the same dates of each. If "
            f"the output is a simulated typical year, give --output-option year={year}."
        )
    if (stop - start).days > _MOST_DAYS:
        start = stop - _MOST_DAYS * DAY
        interview.assume(f"History begins on {start}, to keep it to ten years.", "edit start")
    return start, (stop - start).days


def _currency(price: Column, time_zone: str, interview: Interview) -> str:
    header = price.clues.header
    below = [cell for _, cells in header.first_rows[:1] for cell in cells]
    if stated := currency_in([price.written.columns[0], *header.names, *below, *price.clues.title]):
        return stated
    usual = "£" if time_zone == "Europe/London" else "€" if "Europe/" in time_zone else "$"
    question = Question("In what currency are the prices?", "--currency SIGN", default=usual)
    return interview.suggest(question, f"The files name no currency, so it is {usual}.", str)


def _capacity(output: Column, interview: Interview) -> float:
    most_mw = float(np.nanmax(output.series.values))
    step = 10.0 ** (math.floor(math.log10(most_mw)) - 1)
    capacity_mw = float(f"{math.ceil(round(most_mw / step, 6)) * step:.2g}")
    said = f"The plant's capacity is {capacity_mw:g} MW, from its highest output of {most_mw:g}."
    interview.assume(said, "--capacity MW")
    return capacity_mw


def _forward_price(
    hourly: Floats, last_day: date, today: date, currency: str, interview: Interview
) -> float:
    text = f"What is the baseload forward price for the years valued, in {currency}/MWh?"
    flag = "--forward-price PRICE"
    if today - last_day > _OLDEST_PRICES:
        why = f"History ended on {last_day}, over a year ago, so its prices are no guide."
        return interview.require(Question(f"{why} {text}", flag), _price, meanwhile=0.0)
    mean, days = f"{_last_years_mean(hourly):.2f}", round(np.isfinite(hourly).sum() / 24)
    span = "last year" if days >= 365 else f"{days} days"
    said = f"The forward price is {mean} {currency}/MWh, the mean of history's {span}."
    return interview.suggest(Question(text, flag, default=mean), said, _price)


def _price(text: str) -> float:
    with suppress(ValueError):
        if abs(number := float(text)) <= 1e6:
            return number
    raise ValueError("give a number, such as 62.5.")


def _last_years_mean(hourly: Floats) -> float:
    return float(hourly[np.isfinite(hourly)][-8760:].mean())

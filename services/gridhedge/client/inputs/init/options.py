"""All that a user can tell `init`, by the names of its flags, and the farm that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError

from gridhedge.client.inputs.flags import pairs
from gridhedge.client.inputs.init.curves import given_curve
from gridhedge.client.inputs.init.downloads import Download, Role, typed
from gridhedge.client.inputs.init.farm import Farm, Given, farm_of
from gridhedge.client.inputs.init.fleets import read_fleets
from gridhedge.client.inputs.init.history import read_history
from gridhedge.client.inputs.init.interview import Interview
from gridhedge.client.inputs.init.negative_prices import NegativePrices
from gridhedge_contracts.base import Name, Section, Share, hinted
from gridhedge_contracts.messages.jobs import first_problem
from gridhedge_contracts.scenario.files import TimeZone
from gridhedge_contracts.scenario.valuation import MOST_YEARS
from gridhedge_shared.errors import InputError

Texts = tuple[str, ...]
_Size = Annotated[float, Field(ge=1e-6, le=1e6)]
_OF_A_PLANT = (
    "capacity",
    "capture_rate",
    "negative_prices",
    "forecast_column",
    "certificate_price",
    "tax_credit",
    "loss_factor",
)
_NOT_OF_A_BUYER = ("battery_mw", "capital_cost", "fixed_cost", "debt_service")
_Money = Annotated[float, Field(ge=0, le=1e15)]
_Rate = Annotated[float, Field(ge=0, le=0.5), hinted(0, 0.5, "Write 6% as 0.06.")]


class InitOptions(Section):
    prices: Path | None = None
    output: Path | None = None
    load: Path | None = None
    real_time: Path | None = None
    market: tuple[Path, ...] = ()
    curve: Path | None = None
    tz: TimeZone | None = None
    price_market: Literal["day-ahead", "real-time"] | None = None
    negative_prices: NegativePrices | None = None
    currency: Name | None = None
    capacity: _Size | None = None
    battery_mw: _Size | None = None
    battery_mwh: _Size | None = None
    connection_mw: _Size | None = None
    forward_price: Annotated[float, Field(ge=-1e6, le=1e6)] | None = None
    first_year: Annotated[int, Field(ge=1971, le=2170)] | None = None
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 1
    volatility: Annotated[float, Field(ge=0, le=3)] | None = None
    capture_rate: Annotated[float, Field(ge=0, le=2)] | None = None
    aversion: Share = Given.aversion
    discount_rate: Annotated[float, Field(gt=-0.5, le=1)] = Given.discount_rate
    debt_service: Annotated[float, Field(ge=0)] | None = None
    certificate_price: _Money | None = None
    tax_credit: _Money | None = None
    loss_factor: Annotated[float, hinted(0.5, 1.5, "Write 93% as 0.93.")] | None = None
    min_hourly_matching: Annotated[float, hinted(0, 1, "Write 80% as 0.8.")] | None = None
    capital_cost: Annotated[_Money, Field(gt=0)] | None = None
    fixed_cost: _Money | None = None
    debt_rate: _Rate | None = None
    debt_years: Annotated[int, Field(ge=1, le=MOST_YEARS)] | None = None
    tax_rate: Annotated[float, hinted(0, 0.99, "Write 21% as 0.21.")] | None = None
    maximise: Literal["revenue", "equity"] | None = None
    price_column: str | None = None
    price_where: Texts = ()
    price_option: Texts = ()
    output_column: str | None = None
    output_where: Texts = ()
    output_option: Texts = ()
    forecast_column: str | None = None
    load_column: str | None = None
    load_where: Texts = ()
    load_option: Texts = ()
    real_time_column: str | None = None
    real_time_where: Texts = ()
    real_time_option: Texts = ()
    market_load: Texts = ()
    market_solar: Texts = ()
    market_wind: Texts = ()
    market_where: Texts = ()
    market_option: Texts = ()
    curve_column: str | None = None
    curve_where: Texts = ()
    curve_option: Texts = ()

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Raises InputError, which names the flag."""
        try:
            return cls.model_validate({key: x for key, x in given.items() if x is not None})
        except ValidationError as error:
            place, problem = first_problem(error)
            problem = "give a number." if "finite number" in problem else problem
            raise InputError(f"--{str(place[0]).replace('_', '-')}: {problem}") from None

    def farm(self, interview: Interview, today: date) -> Farm:
        """Raises InputError. If that is for open questions, they are in `interview.pending`."""
        later_file, later_keys = self.real_time, self.real_time_option
        if self.real_time_column and not later_file:
            later_file, later_keys = self.prices, later_keys or self.price_option
        later_rows = self.real_time_where or (self.price_where if later_file else ())
        read = partial(_download, self.tz)
        prices = read("price", self.prices, self.price_column, self.price_where, self.price_option)
        later = read("real-time", later_file, self.real_time_column, later_rows, later_keys)
        output = read(
            "output", self.output, self.output_column, self.output_where, self.output_option
        )
        load = read("load", self.load, self.load_column, self.load_where, self.load_option)
        files: Sequence[Path | None] = self.market or [None]
        market = [read("market", x, None, self.market_where, self.market_option) for x in files]
        curve = read("curve", self.curve, self.curve_column, self.curve_where, self.curve_option)
        if curve and self.forward_price is not None:
            raise InputError("Give either --curve FILE or --forward-price PRICE.")
        if not ((output or load or self.battery_mw) and (prices or later)):
            raise InputError(
                "Give both --prices FILE and --output FILE. They may be the same file. For a "
                "battery alone, give --prices FILE and --battery-mw MW, and for a buyer, --prices "
                "FILE and --load FILE."
            )
        self._refuse(() if output else _OF_A_PLANT, "describes a plant. Give --output FILE")
        self._refuse(_NOT_OF_A_BUYER if load else (), "is for an owner. Drop --load FILE")
        if not (load and output):
            self._refuse(
                ["min_hourly_matching"],
                "needs a load and a plant. Give --load FILE and --output FILE",
            )
        if self.price_market and not prices:
            raise InputError("--price-market describes the file --prices. Give that too.")
        if self.price_market == "real-time" and later:
            raise InputError(
                "With --price-market real-time, --prices holds the real-time prices. "
                "Leave out --real-time and --real-time-column."
            )
        history = read_history(
            prices,
            later,
            output,
            self.forecast_column,
            interview,
            self.price_market,
            bool(self.battery_mw),
            load,
        )
        named = {"load": self.market_load, "solar": self.market_solar, "wind": self.market_wind}
        fleets = read_fleets(list(filter(None, market)), named, interview)
        alike = {key: x for key, x in self if key in Given.__annotations__}
        given = Given(time_zone=self.tz, capacity_mw=self.capacity, **alike)
        if curve is None:
            return farm_of(history, fleets, given, interview, today)
        farm = farm_of(history, fleets, replace(given, forward_price=0), interview, today)
        quoted = given_curve(curve, farm.as_of, farm.years, farm.time_zone, interview)
        return replace(farm, curve=quoted, forward_price=quoted.price)

    def _refuse(self, keys: Sequence[str], why: str) -> None:
        for key in (key for key in keys if getattr(self, key) is not None):
            raise InputError(f"--{key.replace('_', '-')} {why}, or leave it out.")


def _download(
    tz: str | None, role: Role, file: Path | None, column: str | None, where: Texts, options: Texts
) -> Download | None:
    keys: dict[str, Any] = {"column": column} if column else {}
    keys |= {"where": pairs(f"--{role}-where", where)} if where else {}
    keys |= {key: typed(key, text) for key, text in pairs(f"--{role}-option", options).items()}
    if file is None and keys:
        flag = "--prices" if role == "price" else f"--{role}"
        raise InputError(f"The --{role}-… options describe the file {flag}. Give that too.")
    return Download(role, file, keys, tz) if file else None

"""The scenario's `valuation` section. docs/guides/valuation.md gives the method."""

import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    PositiveFloat,
    SerializerFunctionWrapHandler,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
    model_validator,
)

from gridhedge_contracts.base import Name, Section, hinted, mistake
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.files import PriceUnit, TableOptions
from gridhedge_contracts.scenario.finance import FinanceTerms
from gridhedge_contracts.scenario.schedules import Yearly
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_contracts.scenario.store_contracts import RevenueContract, SpreadSwap

MOST_YEARS = 25
MOST_PATHS = 100_000
MOST_OFFERS = 12
MOST_RUNS = 53

_Day = Annotated[date, Field(ge=date(1970, 1, 1), le=date(2200, 1, 1))]
_Volatility = Annotated[float, Field(ge=0, le=3)]


_MULTIPLE = "Give a multiple of the size in history's last year: 1.8 for 80% more."
_A_YEAR = "Give a share a year: 0.03 for 3%."
_Year = Annotated[int, Field(ge=1970, le=2230), hinted(1970, 2230, "Give a calendar year.")]
_Sizes = Mapping[_Year, Annotated[float, Field(gt=0, le=20), hinted(0, 20, _MULTIPLE)]]
_Loads = Mapping[_Year, Annotated[float, Field(ge=0.5, le=20), hinted(0.5, 20, _MULTIPLE)]]
_Rate = Annotated[float, Field(ge=0, le=2), hinted(0, 2, "Give a share of baseload: 0.55 for 55%.")]
_Rates = Annotated[Mapping[_Year, _Rate], Field(min_length=1)]
_Spread = Annotated[
    float, Field(ge=0, le=5), hinted(0, 5, "Give a multiple: 0.7 for 30% narrower.")
]
_Drift = Annotated[float, Field(ge=-0.2, le=0.1), hinted(-0.2, 0.1, _A_YEAR)]
_Uncertainty = Annotated[float, Field(ge=0, le=0.1), hinted(0, 0.1, _A_YEAR)]
_Matching = Annotated[float, Field(ge=0, le=1), hinted(0, 1, "Write 80% as 0.8.")]
_SeriesNames = Annotated[
    tuple[Name, ...], BeforeValidator(lambda x: [x] if isinstance(x, str | int) else x)
]

Technology = Literal["solar", "wind"]


def _one_fiscal_year(text: str) -> str:
    if not re.fullmatch(r"FY(20)?\d\d=20\d\d-(0[1-9]|1[0-2])", text, re.ASCII):
        raise mistake("give one year's name and its first month, as in FY27=2026-07.")
    return text


class CurveOptions(TableOptions):
    """How to read a forward curve's file."""

    column: Name | None = None
    """The column of prices, if its heading does not tell."""
    peak_column: Name | None = None
    """Likewise, a column of peak prices beside it."""
    unit: PriceUnit | None = None
    """If the file does not say. By default a price is per MWh."""
    fiscal_year: Annotated[str, AfterValidator(_one_fiscal_year)] | None = None
    """When one fiscal year begins, such as `FY27=2026-07`. By default, the market's custom."""


class _CurveSource(Section):
    place: Name
    price: float | None = None
    """Each calendar year's baseload price. History's seasons spread it over the months."""
    file: Path | None = None
    """A table of delivery periods and their prices, such as an exchange's daily report."""


class ForwardCurve(CurveOptions, _CurveSource):
    """The expected price at a place: day-ahead, if it has that market."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.price is None) == (self.file is None):
            raise mistake("give either 'price' or 'file'.")
        stated = self.model_dump(exclude_defaults=True, include=set(CurveOptions.model_fields))
        for key in () if self.file else stated.keys() - {"unit"}:
            raise mistake("this goes with 'file'. Remove it.", key)
        return self


Curves = Annotated[
    Annotated[ForwardCurve, Tag("one curve")]
    | Annotated[tuple[ForwardCurve, ...], Field(min_length=1), Tag("a list")],
    Discriminator(lambda written: "a list" if isinstance(written, list | tuple) else "one curve"),
]


class Fleets(Section):
    """The series that hold the whole market's history. Several in a list are added up."""

    load: _SeriesNames = ()
    solar: _SeriesNames = ()
    wind: _SeriesNames = ()


class BuildOut(Section):
    """By year, each fleet's size over that of history's last year, such as `{2030: 1.8}`. It moves
    in straight lines from 1, and is flat after the last year given."""

    load: _Loads = {}
    solar: _Sizes = {}
    wind: _Sizes = {}


class CaptureDrift(Section):
    """The share by which a capture rate changes each year, for ten years from the middle of the
    history that gives the price shapes. 0 turns off the drift and its uncertainty."""

    solar: _Drift = -0.03
    wind: _Drift = -0.01


class CaptureUncertainty(Section):
    """The standard deviation of that yearly change. It applies to stated capture rates too."""

    solar: _Uncertainty = 0.025
    wind: _Uncertainty = 0.005


def _by_year(written: object) -> object:
    if isinstance(written, int | float):
        raise mistake(f"say by which year, as in {{2030: {written:g}}}.")
    return written


def _for_both(written: object) -> object:
    return {"solar": written, "wind": written} if isinstance(written, int | float) else written


_KINDS = {one.kind: one for one in (Cfd, RevenueContract, SpreadSwap)}


def _of_its_kind(written: Any, validated: ValidatorFunctionWrapHandler) -> Any:
    if not isinstance(written, Mapping):
        return validated(written)
    if not isinstance(kind := written.get("kind", "cfd"), str) or kind not in _KINDS:
        toll = "A toll is a revenue_contract with floor: 0 and cap: 0."
        raise mistake(f"unknown kind '{kind}'. Choose from: {', '.join(_KINDS)}. {toll}", "kind")
    for key, other in (("units", RevenueContract.kind), ("hours", SpreadSwap.kind)):
        if key in written and "kind" not in written:
            raise mistake(f"this is no key of a cfd. Add 'kind: {other}'.", key)
    return _KINDS[kind].model_validate(dict(written))


def _with_its_kind(offer: StatedContract, written: SerializerFunctionWrapHandler) -> Any:
    return written(offer) if offer.kind == "cfd" else {"kind": offer.kind} | written(offer)


Offered = Annotated[
    Cfd | RevenueContract | SpreadSwap, WrapValidator(_of_its_kind), WrapSerializer(_with_its_kind)
]

_Runs = Annotated[
    tuple[Path, ...],
    Field(min_length=1, max_length=MOST_RUNS),
    BeforeValidator(lambda x: [x] if isinstance(x, str | Path) else x),
]
History = Annotated[
    Annotated[Path, Tag("one run")]
    | Annotated[Mapping[_Year, _Runs], Field(min_length=1, max_length=MOST_YEARS), Tag("by year")],
    Discriminator(lambda written: "by year" if isinstance(written, Mapping) else "one run"),
]


class ValuationTerms(Section):
    """For `gridhedge value`: whose revenue is valued, over which years, and at what prices."""

    participant: Name
    first_day: _Day | None = None
    """By default, the day after history ends. With runs by year, all their years are valued."""
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 1
    last_day: _Day | None = None
    """In place of `years`."""
    paths: Annotated[
        Annotated[int, Field(ge=1, le=MOST_PATHS), Tag("a number")]
        | Annotated[Literal["history"], Tag("a word")],
        Discriminator(lambda written: "a word" if isinstance(written, str) else "a number"),
    ] = 2000
    """With `history`, the scenario's own days are the only path, just as they were."""
    history: History | None = None
    """A finished run's folder, in place of the scenario's own days. Or runs by the year that they
    stand for, such as `{2027: runs/now, 2032: [runs/winter, runs/summer]}`."""
    forward_curve: Curves | None = None
    """One, or a list with one for each place. Any other place keeps its difference from the first.
    Without one, history's own level stands."""
    as_of: _Day | None = None
    """The day of the curve, to which values are discounted. By default, `first_day`. Of several
    trading days in the curve's file, the last on or before it is read. If it follows `first_day`,
    the days before it are delivered, and are as the files record them."""
    volatility: _Volatility | None = None
    """Black's, of the price level, per √year. By default it is estimated from history."""
    long_run_volatility: _Volatility | None = None
    """That of prices for delivery many years on. By default, a third of `volatility`."""
    capture_rate: Mapping[Name, _Rates] = {}
    """By plant and calendar year, such as `{farm: {2027: 0.62, 2032: 0.5}}`: its output's worth at
    the first curve's place, over baseload. It moves in straight lines, and is flat beyond them."""
    fleets: Fleets = Fleets()
    """For `build_out`, and for a plant that has only a typical year."""
    build_out: BuildOut = BuildOut()
    """It changes the shape of prices in place of `capture_drift`."""
    capture_drift: Annotated[CaptureDrift, BeforeValidator(_for_both)] = CaptureDrift()
    """For plants with no `capture_rate`, if there is no `build_out`. One number sets both."""
    capture_uncertainty: Annotated[CaptureUncertainty, BeforeValidator(_for_both)] = (
        CaptureUncertainty()
    )
    event_return_years: Annotated[float, Field(ge=1)] | None = None
    """Each of history's extreme events recurs once in this many years. By default as often as in
    history, or more rarely if the curve has no room for that."""
    discount_rate: Annotated[float, Field(gt=-0.5, le=1)] = 0
    """A year, compounded yearly. It sets present values, and weighs the years in the best mix."""
    debt_service: Yearly | None = None
    """Interest and principal, a year. Its cover is given for each whole year from `first_day`."""
    fixed_cost: Yearly = 0
    """A year. It counts only in the debt service cover, and in `finance`."""
    finance: FinanceTerms | None = None
    annual_mwh: PositiveFloat | None = None
    """The long-term P50 to which history is scaled: of the participant's plants together, or if it
    has none, of those that its contracts refer to."""
    output_uncertainty: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The standard deviation of any plant's long-term P50, as a share of it."""
    degradation: Annotated[float, Field(ge=0, le=0.5)] = 0
    """Every plant's output falls by this share on each anniversary of `first_day`."""
    daily_spread: Annotated[Mapping[_Year, _Spread], BeforeValidator(_by_year)] = {}
    """By year, each day's swing of prices over what it would be, such as `{2030: 0.7}` as more
    batteries are built. It moves in straight lines from 1 in history's last year, and is flat after
    the last year given."""
    other_revenue: Yearly = 0
    """The participant's, a year, from services that are not simulated. A store's own goes with the
    store, where its revenue contracts count it."""
    offers: Annotated[tuple[Offered, ...], Field(max_length=MOST_OFFERS)] = ()
    """Term sheets, of which the best mix is sought, on top of the scenario's own `hedges`. Each
    may name its `kind`: `cfd`, which is the default, `revenue_contract` or `spread_swap`."""
    min_hourly_matching: _Matching | None = None
    """The share of the participant's load that the best mix must match with certified MWh, hour by
    hour."""

    @property
    def curves(self) -> dict[tuple[str | int, ...], ForwardCurve]:
        """Each by its place in this section."""
        if isinstance(self.forward_curve, tuple):
            return {("forward_curve", at): one for at, one in enumerate(self.forward_curve)}
        return {("forward_curve",): self.forward_curve} if self.forward_curve else {}

    @property
    def runs_by_year(self) -> Mapping[int, tuple[Path, ...]]:
        return self.history if isinstance(self.history, Mapping) else {}

    @model_validator(mode="wrap")
    @classmethod
    def _spans_its_runs(cls, written: Any, validated: ModelWrapValidatorHandler[Self]) -> Self:
        terms = validated(written)
        if not (years := terms.runs_by_year) or terms.first_day:
            return terms
        count = min(max(years) - min(years) + 1, MOST_YEARS)
        count = terms.years if "years" in terms.model_fields_set or terms.last_day else count
        return terms.changed(first_day=date(min(years), 1, 1), years=count)

    @model_validator(mode="after")
    def _leaves_prices_to_its_runs(self) -> Self:
        stated = {
            "paths": self.paths == "history",
            "capture_rate": self.capture_rate,
            "build_out": self.has_build_out,
            "capture_drift": self.capture_drift
            not in (CaptureDrift(), CaptureDrift(solar=0, wind=0)),
            "event_return_years": self.event_return_years,
        }
        for key in (key for key, is_stated in stated.items() if is_stated and self.runs_by_year):
            raise mistake("with runs by year, those give each year its prices. Remove it.", key)
        return self

    @property
    def has_build_out(self) -> bool:
        return self.build_out != BuildOut()

    @model_validator(mode="after")
    def _has_one_curve_for_a_place(self) -> Self:
        places = [curve.place for curve in self.curves.values()]
        for at, place in enumerate(places):
            if place in places[:at]:
                message = f"'{place}' already has a curve. Remove one of them."
                raise mistake(message, "forward_curve", at, "place")
        return self

    @model_validator(mode="after")
    def _has_the_fleets_that_are_built(self) -> Self:
        for key, sizes in self.build_out if self.has_build_out else ():
            if (sizes or key == "load") and not getattr(self.fleets, key):
                message = f"it needs the market's past {key}. Name that series as fleets.{key}."
                raise mistake(message, "build_out")
        return self

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if self.last_day and self.years != 1:
            raise mistake("it takes the place of 'years'. Remove one of the two.", "last_day")
        return self

"""The scenario file."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    JsonValue,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from gridhedge_contracts.base import Name, Section, mistake
from gridhedge_contracts.scenario.assets import Load, Unit
from gridhedge_contracts.scenario.conduct import Conduct, Outside, Portfolio
from gridhedge_contracts.scenario.files import FileSeries, PricedPoint, TimeZone, or_a_table
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.fuels import Fuel
from gridhedge_contracts.scenario.grid import Grid, Zone
from gridhedge_contracts.scenario.hedges import Design, Hedges
from gridhedge_contracts.scenario.incidents import Incidents
from gridhedge_contracts.scenario.peak_hours import completed, market_peak
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.rules import MarketRules, ReserveProduct, Stages
from gridhedge_contracts.scenario.valuation import ValuationTerms

MAX_DAYS = 3660


class Participant(Conduct):
    """A firm with an account in the ledger. One without assets is a trader."""

    name: Name
    assets: tuple[Name, ...] = ()
    """Names of units and loads; `*` stands for any text. A full name wins over a pattern."""


class ListedSeries(Section):
    """Values written in the scenario. They begin at the run's first interval and repeat."""

    forecast_mw: Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)]
    """One value for each hour, whatever the length of a day-ahead product."""
    actual_mw: Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)] | None = None
    """One value for each `actual_minutes`. Without it the forecast comes true."""
    actual_minutes: Literal[5, 15, 30, 60] = 60


class SyntheticSeries(Section):
    """Weather or demand generated from the scenario's seed, and labelled so in the report."""

    synthetic: Literal["solar", "wind", "load"]
    peak_mw: PositiveFloat
    """A plant's capacity, or the scale of a load."""


def _series_form(written: object) -> str:
    keys = written if isinstance(written, Mapping) else getattr(written, "__dict__", ())
    if "synthetic" in keys or "peak_mw" in keys:
        return "generated"
    return "listed" if "forecast_mw" in keys or "actual_mw" in keys else "in a file"


Series = Annotated[
    Annotated[FileSeries, Tag("in a file")]
    | Annotated[ListedSeries, Tag("listed")]
    | Annotated[SyntheticSeries, Tag("generated")],
    Discriminator(_series_form),
]


class ImportedSystem(Section):
    """A published system. The scenario's own grid, units, loads and series add to it."""

    format: Literal["rts-gmlc", "matpower", "pandapower", "pglib-uc", "pypsa"]
    path: Path | None = None
    """Relative to the scenario file. For rts-gmlc, leave it out to use the installed copy."""
    case: Name | None = None
    """One of pandapower's named cases, in place of a path."""
    load_series: Name | None = None
    """A series that multiplies a MATPOWER or pandapower case's loads, which are else constant."""
    leave_out: tuple[Name, ...] = ()
    """Units to go without, by name or technology. `*` stands for any text."""
    scale: Mapping[Name, NonNegativeFloat] = {}
    """Multiplies the size and series of the units and loads that match, in the same way."""
    changes: Mapping[Name, Mapping[Name, JsonValue]] = {}
    """Other values for the keys of the units, loads and branches that match, before `scale`."""
    weather_year: Annotated[int, Field(ge=1901, le=2299)] | None = None
    """Plays this year's series in any other, moved by whole weeks. That goes for the scenario's
    own files too, unless they state a `year`."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.case and (self.format != "pandapower" or self.path):
            raise mistake("a case is named only with format: pandapower and no path.", "case")
        if self.format != "rts-gmlc" and not (self.path or self.case):
            raise mistake("'path' is missing. Add it.")
        if self.load_series and self.format in ("rts-gmlc", "pglib-uc", "pypsa"):
            raise mistake(f"{self.format} has series of its own. Remove it.", "load_series")
        return self


class Scenario(Section):
    """A market to play: its system, participants, rules and hedges."""

    format_version: Literal[1] = 1
    name: Name
    start: Annotated[date, Field(ge=date(1970, 1, 1), le=date(2200, 1, 1))]
    """The first market day."""
    days: Annotated[int, Field(ge=1, le=MAX_DAYS)] = 1
    time_zone: TimeZone = "UTC"
    """An IANA name. Market days begin at its midnight."""
    seed: NonNegativeInt = 0
    """Fixes all that is sampled: synthetic weather, forecast scenarios and random outages."""
    prices: Mapping[Name, PricedPoint] = {}
    """Recorded prices, by place. They make it a backtest, with no grid and no clearing."""
    system: ImportedSystem | None = None
    grid: Grid = Grid()
    fuels: Mapping[Name, Fuel] = {}
    units: Annotated[tuple[Unit, ...], or_a_table(tuple[Unit, ...])] = ()
    loads: Annotated[tuple[Load, ...], or_a_table(tuple[Load, ...])] = ()
    series: Mapping[Name, Series] = {}
    """Forecasts with their actuals, which units, loads and reserves refer to by name."""
    participants: tuple[Participant, ...]
    """Every unit and load needs exactly one owner among them."""
    portfolios: tuple[Portfolio, ...] = ()
    zones: tuple[Zone, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    incidents: Incidents = Incidents()
    market: MarketRules = Field(MarketRules(), validate_default=True)
    forecasting: ForecastRules = ForecastRules()
    hedges: Hedges = Hedges()
    stages: Stages = Stages()
    outside: Outside | None = None
    designs: tuple[Design, ...] = ()
    """For `compare` and `value`. By default, each kind of hedge alone, and all together."""
    valuation: ValuationTerms | None = None

    @model_validator(mode="before")
    @classmethod
    def _recorded_prices_bear_no_penalty(cls, written: Any) -> Any:
        """Unless a backtest states an imbalance rule, its deviations settle as recorded."""
        market = written.get("market", {}) if isinstance(written, dict) else None
        if not (isinstance(market, dict) and written.get("prices")):
            return written
        imbalance = market.get("imbalance", {"rule": "single"})
        if isinstance(imbalance, dict) and imbalance.keys() == {"impact"}:
            imbalance = imbalance | {"rule": "single"}
        return written | {"market": market | {"imbalance": imbalance}}

    @field_validator("market")
    @classmethod
    def _peak_follows_the_time_zone(cls, market: MarketRules, info: ValidationInfo) -> MarketRules:
        usual = market_peak(info.data.get("time_zone", "UTC")) or PeakHours()
        return market.changed(peak=completed(market.peak, usual, "peak"))

    @field_validator("hedges")
    @classmethod
    def _rights_follow_the_market(cls, hedges: Hedges, info: ValidationInfo) -> Hedges:
        return _with_whole_peak(hedges, info)

    @field_validator("designs")
    @classmethod
    def _so_do_those_of_designs(
        cls, designs: tuple[Design, ...], info: ValidationInfo
    ) -> tuple[Design, ...]:
        return tuple(
            one.changed(hedges=one.hedges and _with_whole_peak(one.hedges, info, at, "hedges"))
            for at, one in enumerate(designs)
        )


def _with_whole_peak(hedges: Hedges, info: ValidationInfo, *place: str | int) -> Hedges:
    if hedges.crr.peak is None or "market" not in info.data:
        return hedges
    peak = completed(hedges.crr.peak, info.data["market"].peak, *place, "crr", "peak")
    return hedges.changed(crr=hedges.crr.changed(peak=peak))

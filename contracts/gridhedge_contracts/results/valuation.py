"""valuation.json. Money is the participant's revenue less production cost."""

from collections.abc import Mapping
from datetime import date
from operator import not_
from typing import Annotated, Literal

from pydantic import Field, SerializerFunctionWrapHandler, WrapSerializer

from gridhedge_contracts.base import Model
from gridhedge_contracts.results.book import Change, MonthPrice, Position
from gridhedge_contracts.results.contract_values import ContractValue, CreditExposure, OfferValue
from gridhedge_contracts.results.finance import DebtCover, Finance
from gridhedge_contracts.results.matching import MatchedShares, Matching
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_contracts.scenario.finance import FinanceTerms
from gridhedge_contracts.scenario.hedges import Hedges

BEST_MIX, AS_SIGNED = "Best mix", "As signed"

_IfAny = Annotated[float, Field(exclude_if=not_)]


def _only_stated(hedges: Hedges, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
    sections = {one.section for one in hedges.stated}
    return {key: listed for key, listed in dump(hedges).items() if key in sections}


class DayRange(Model):
    """Some days, both ends included."""

    first_day: date
    last_day: date

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    def years_from(self, day: date) -> float:
        """From a day to the middle of these."""
        return ((self.first_day - day).days + self.days / 2) / 365


class Figures(Model):
    """`p90` is what nine paths in ten exceed. `cvar` is at the participant's confidence."""

    mean: float
    p10: float
    p50: float
    p90: float
    p99: float
    cvar: float


class Spread(Model):
    """Null where it has no meaning, as for a capture rate at a price of zero."""

    mean: float | None
    p10: float | None
    p50: float | None
    p90: float | None
    p99: float | None = None


class YearFigures(Figures):
    debt_service_cover: DebtCover | None = None
    """Only for a whole year from the valuation's first day, or from an anniversary of it."""


class NetPriceParts(Model):
    """Expected money over the expected MWh that the weather allows. They add up to `net`."""

    baseload: float
    shape: float
    covariance: float
    basis: float
    loss_factor: _IfAny = 0
    trading: float
    """It includes what stopping saves, and any stores, loads and other revenue."""
    certificates: _IfAny = 0
    """With any tax credits."""
    cost: float
    hedge: float
    net: float


class StoreYear(Model):
    """A store's means over the paths, with no contract. Money is after wear."""

    revenue: float
    """Beside plants, what it adds to their revenue. It includes the store's other revenue."""
    per_kw: float
    cycles: float
    """The energy that it delivers, over its capacity."""
    foresight: float
    """Its revenue if it knew every real-time price, and traded only at those."""
    p10: float
    p50: float
    p90: float
    """Of its revenue."""
    days: int
    """Those of the year on which it is valued and in service."""
    other_revenue: float
    """The part of `revenue`, and of `foresight`, that was stated."""
    as_signed: float | None = None
    """What it adds under the signed contracts on its site's or its plants' output, if any."""


class TypicalDay(Model):
    """Means for each hour of the clock, over a store's first year, as signed."""

    discharge_mw: tuple[float, ...]
    charge_mw: tuple[float, ...]
    plants_mw: tuple[float, ...]
    price: tuple[float, ...]


class StoreValue(Model):
    owner: str
    max_mw: float
    capacity_mwh: float
    plants: tuple[str, ...]
    """Those that share its connection."""
    connection_mw: float | None
    by_year: Mapping[str, StoreYear]
    typical_day: TypicalDay | None = None

    def a_year(self, figure: str) -> float:
        """A figure of `by_year`, for each 365 days in service."""
        years = self.by_year.values()
        days = sum(min(one.days, 365) for one in years)
        return float(sum(getattr(one, figure) or 0 for one in years)) * 365 / max(days, 1)


class DesignValue(Figures):
    measure: float
    """The participant's own: (1 − aversion) × mean + aversion × CVaR. Over several years, it is
    the discounted sum of each contract year's. If `finance` says so, it is of the equity's NPV."""
    present_value: float | None = None
    """Mean revenue from `as_of` on, discounted month by month."""
    delivered: float = 0
    """Revenue before `as_of`. With `to_come`, which is not discounted, it makes the mean."""
    to_come: float | None = None
    rewrites_the_past: bool = False
    """It has contracts on delivered days that are not signed."""
    mean_year: Figures | None = None
    """Each figure's mean over the whole contract years."""
    keeps_signed: bool = True
    """If not, it could be had only in place of a contract that is already signed."""
    sampling_error: Figures
    """Standard errors. More paths make them smaller; more history does not."""
    by_year: Mapping[str, YearFigures]
    by_contract_year: Mapping[str, YearFigures] = {}
    by_month: Mapping[str, Figures]
    debt_service_cover: DebtCover | None
    """The lowest of any whole contract year."""
    contracts: Mapping[str, ContractValue]
    exposure: Mapping[str, Mapping[str, CreditExposure]]
    """By counterparty and year."""
    price_parts: NetPriceParts | None
    storage: Mapping[str, StoreValue] = {}
    """If it changes a store or a connection."""
    finance: Finance | None = None
    matching: Matching | None = None
    """If the participant has loads, as has the next."""
    cost_per_mwh: Figures | None = None
    """Of its load. P90 is the cost that nine paths in ten stay under."""
    meets_matching: bool = True

    @property
    def can_be_chosen(self) -> bool:
        """Another size has another capital cost, which no figure here counts."""
        is_open = self.keeps_signed and not self.rewrites_the_past
        return is_open and self.meets_matching and not self.storage

    def worst_year(self, figure: str) -> str | None:
        """The year whose debt service cover is lowest, at `p50`, `p90` or `p99`."""
        years = (self.by_contract_year or self.by_year).items()
        covers = {year: cover for year, one in years if (cover := one.debt_service_cover)}
        return min(covers, key=lambda year: getattr(covers[year], figure), default=None)


class FrontierPoint(Figures):
    aversion: float
    offers: Mapping[str, float]


class BestMix(DesignValue):
    """The signed contracts, and a share of each offer."""

    offers: Mapping[str, float]
    frontier: tuple[FrontierPoint, ...]


class MonthOutput(Model):
    mwh: Spread
    """What the weather allows, before any plant stops."""
    capture_rate: Spread


class YearOutput(MonthOutput):
    basis: Spread | None = None
    """The output's worth at its own place, less that at the first curve's, per MWh."""


class PastYear(Model):
    """The same figures in a calendar year of history, over its whole days."""

    days: int
    mwh: float
    capture_rate: float
    basis: float
    capture_rates: Mapping[str, float] = {}
    """By plant, if there are several."""

    @property
    def is_whole(self) -> bool:
        """Whether it lacks too few days to bend a year's figures."""
        return self.days >= 330


class ExpectedOutput(Model):
    mwh: Spread
    by_year: Mapping[str, YearOutput]
    by_month: Mapping[str, MonthOutput]
    by_plant: Mapping[str, Mapping[str, MonthOutput]] = {}
    """By plant and year, if there are several plants."""


class MonthPrices(Spread):
    """Of the month's baseload price at the curve's place."""

    peak: float | None
    off_peak: float | None


class ExpectedPrices(Model):
    by_month: Mapping[str, MonthPrices]


class Stressed(Model):
    mean: float
    p90: float
    mean_change: float
    p90_change: float


class OtherDecision(Model):
    """The answer, if the shape of prices changes at another pace."""

    capture_rates: Mapping[str, float | None]
    """The P50 of each year."""
    recommended: str
    best_mix: Mapping[str, float]
    gains: Mapping[str, float]
    """By offer."""


class Stress(Model):
    title: str
    designs: Mapping[str, Stressed]
    decision: OtherDecision | None = None


class AssumedEvent(DayRange):
    mean_price: float
    return_years: float | None
    """Null if it is in no path."""

    def in_words(self) -> str:
        often = f"once in {self.return_years:.0f} years" if self.return_years else "in no path"
        often = "once a year" if self.return_years and self.return_years < 1.5 else often
        return (
            f"The extreme event of {self.first_day} to {self.last_day}, when the price averaged "
            f"{self.mean_price:,.0f}, is assumed to recur {often}, at its recorded prices."
        )


class ValuationBasis(Model):
    """What a valuation rests on."""

    format_version: Literal[1] = 1
    scenario: str
    participant: str
    currency: str
    first_day: date
    last_day: date
    as_of: date | None = None
    paths: int
    seed: int
    risk: Risk
    volatility: float | None = None
    """Null if history is the only path."""
    long_run_volatility: float | None = None
    debt_service: Mapping[str, float]
    """By whole contract year."""
    fixed_cost: Mapping[str, float]
    discount_rate: float | None = None
    peak_hours: str | None = None
    is_buyer: bool = False
    """The participant's loads take more than its plants make, so its revenue is a cost."""
    finance: FinanceTerms | None = None
    min_hourly_matching: float | None = None
    signed: Annotated[Hedges, WrapSerializer(_only_stated)] = Hedges()
    """The scenario's own contracts as they were valued, for a later valuation's `change`."""
    forward_curves: Mapping[str, Mapping[str, MonthPrice]] = {}
    """Likewise, by place and month to come."""
    units_left_out: tuple[str, ...] = ()
    """The participant's thermal and hydro units, whose revenue is in no figure."""
    events: tuple[AssumedEvent, ...] = ()
    past_years: Mapping[str, PastYear] = {}
    outlook: tuple[str, ...] = ()
    """Those of the assumptions that say how capture rates change."""
    warnings: tuple[str, ...]
    """What history or the inputs cannot support."""
    assumptions: tuple[str, ...]

    @property
    def has_delivered(self) -> bool:
        return bool(self.as_of and self.as_of > self.first_day)

    @property
    def weighs_equity(self) -> bool:
        return bool(self.finance and self.finance.maximise == "equity")


class Valuation(ValuationBasis):
    """What each design is worth to one participant over the years to come."""

    designs: Mapping[str, DesignValue]
    offers: Mapping[str, OfferValue]
    best_mix: BestMix | None
    output: ExpectedOutput
    prices: ExpectedPrices
    stresses: Mapping[str, Stress]
    without_events: Mapping[str, Figures] | None
    """By design, if the events never came again and the curve stood."""
    storage: Mapping[str, StoreValue] = {}
    position: Position | None = None
    """As signed. It is null if history is the only path."""
    change: Change | None = None

    @property
    def start(self) -> str:
        """The design that the participant has if it signs nothing more."""
        return AS_SIGNED if AS_SIGNED in self.designs else next(iter(self.designs))

    @property
    def with_best_mix(self) -> dict[str, DesignValue]:
        return dict(self.designs) | ({BEST_MIX: self.best_mix} if self.best_mix else {})

    @property
    def recommended(self) -> str:
        """The best design, by the participant's own measure, of those still open to it."""
        designs = self.with_best_mix
        others = [name for name in list(designs)[1:] if designs[name].can_be_chosen]
        is_enough = designs[self.start].meets_matching or not others
        return max(
            [self.start, *others] if is_enough else others,
            key=lambda name: round(designs[name].measure),
        )

    @property
    def years_averaged(self) -> int:
        """How many years a mean year stands for. It is 1 where the headline is the total."""
        start = self.designs[self.start]
        return len(start.by_contract_year) if start.mean_year else 1

    def headline(self, design: DesignValue) -> Figures:
        """A mean year's figures if there are several years, and otherwise the total's."""
        return design.mean_year if design.mean_year and self.years_averaged > 1 else design

    @property
    def store_years(self) -> dict[tuple[str, str, str], StoreYear]:
        """By design, store and year. The first design stands for the scenario's own sizes."""
        by_design = {name: one.storage for name, one in self.designs.items()}
        by_design[next(iter(by_design))] = self.storage
        stores = ((design, *one) for design, own in by_design.items() for one in own.items())
        return {
            (x, name, year): one for x, name, store in stores for year, one in store.by_year.items()
        }

    @property
    def matching_by_year(self) -> dict[tuple[str, str], MatchedShares]:
        """By design and year."""
        each = ((name, one.matching) for name, one in self.with_best_mix.items() if one.matching)
        return {(name, year): own for name, one in each for year, own in one.by_year.items()}

    @property
    def every_contract(self) -> dict[tuple[str, str], ContractValue]:
        """By design, or the word Offer, and name."""
        found: dict[tuple[str, str], ContractValue] = {
            ("Offer", name): one for name, one in self.offers.items()
        }
        for name, design in self.with_best_mix.items():
            found |= {(name, key): one for key, one in design.contracts.items()}
        return found

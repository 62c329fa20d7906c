"""A valuation's inputs and messages."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import ClassVar, Literal, NamedTuple

from pydantic import NonNegativeInt, PositiveInt

from gridhedge_contracts.base import Model, Packed
from gridhedge_contracts.messages.envelope import Command, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.schedules import Yearly
from gridhedge_contracts.scenario.stated import Reading

OPERATOR_CHARGES = Reading("series", "operator:charges")
"""What a grid's operator pays the participant per hour, beyond the price of its energy."""
ENERGY = "energy"
"""The label of what the participant's plants and loads earn, less production cost."""

StoreFigure = Literal["added", "foresight", "cycles"]
"""What a store adds to its site's revenue, the same if it knew every price, and its full cycles."""


PositionFigure = Literal["energy_at", "mwh_at", "hedged"]
"""`ENERGY` at a place, the output less load there, and a contract's MWh that move with price."""
MatchingFigure = Literal["load", "certified", "matched", "volume"]
"""MWh: of the loads; certified, and matched with load, under some `weighted` contracts and the
participant's own plants; and of one contract."""


def row_of(figure: StoreFigure | PositionFigure | MatchingFigure, subject: str = "") -> str:
    """A row's label. No contract's has a colon."""
    return f"{figure}:{subject}"


def weighted(contracts: Iterable[tuple[float, str]]) -> str:
    """As a row's subject, some multiples of contracts' volumes."""
    return " ".join(f"{weight!r}*{name}" for weight, name in contracts)


Purpose = Literal["valuing", "marking", "choosing", "breaking_even", "stressing", "sampling"]
"""Money is given by the horizon's periods for the first two, as a present value for breaking even,
and otherwise by contract year. Sampling gives the `MatchingFigure`s of some hours instead."""
MarketSum = Literal["mwh", "at_profile", "at_benchmark", "at_own_price", "peak", "off_peak"]
"""The plants' MWh before any stops, and their worth at the benchmark's profile, at the benchmark
and at their own prices. Then the sums of the benchmark over peak and off-peak hours."""


def outlook_at(place: str) -> Reading:
    """The price that a backtest expected at a place, at the day-ahead gate."""
    return Reading("series", f"outlook:{place}")


class LaidRun(DayRange):
    """The days of history that hold a run of one year's market."""

    year: int
    played_from: date
    """Its own first day."""


class RecordedHistory(DayRange):
    """What paths are drawn from. A plant's `metered` and `awarded` are as if it never stopped."""

    time_zone: str
    minutes: int
    readings: tuple[tuple[Reading, Packed], ...]
    """Each is [history and then each replay, interval], and NaN where there is no value. A replay
    is a grid's same days, played under contracts that change plants' offers."""
    benchmark: Reading
    """The price that the first forward curve is for."""
    plants: tuple[str, ...]
    """The participant's, and those of others that a contract refers to."""
    unstopped: Literal["metered", "available"] = "metered"
    """What holds a plant's output before any stops. On a grid, its meter is after them."""
    runs: tuple[LaidRun, ...] = ()
    """If there are runs by year. The days between them are gaps."""
    earlier: tuple[tuple[Reading, Packed], ...] = ()
    """If it is the only path, what stores remember of the 14 days before it [day, slot]."""

    def price_at(self, place: str) -> Reading:
        """What a plant's basis is measured by: the benchmark's market there, if that is read."""
        alike = self.benchmark._replace(name=place)
        return alike if alike in dict(self.readings) else Reading("real_time", place)


class Recurrence(DayRange):
    """An extreme event of history, and how likely it is to come again."""

    chance: Packed
    """That it begins on each day of the horizon."""


class MonthlyError(NamedTuple):
    """Two standard deviations of a month's figure."""

    repeating: float
    """What history got wrong about a calendar month, which is the same in each year."""
    independent: float
    """What no history shows: outages, new plants and a changing market."""


class PlantGroup(Model):
    """The plants of one technology. They share their weather, and their effect on prices."""

    plants: tuple[str, ...]
    output_error: MonthlyError
    capture_error: MonthlyError
    """In points of the capture rate, as is the next."""
    capture_spread: tuple[float, ...]
    """For each calendar year, the standard deviation of an error that lasts through the years."""
    elasticity: float
    """Of the price level to the month's `output_error`."""

    @property
    def capture_offset(self) -> float:
        """Windy months that are cheap lower a year's capture rate. The repeating error is only
        doubt about the seasons, so its part of that is given back, in points."""
        return -self.elasticity * self.output_error.repeating**2


class Push(Model):
    """A change in the shape of prices, in units of their level. See valuation/shapes.py."""

    table: Packed
    """[recent day of history, place on a 24-hour clock]"""
    weights: tuple[float, ...]
    """How many times it counts in each calendar year of the horizon."""


class PlaceCurve(Model):
    reading: Reading
    months: tuple[MonthPrice, ...]
    """For each month of the horizon."""
    is_own: bool = False
    """Runs by year keep their own prices, and `months` are only what those come to."""


class Basis(Model):
    """The main price of a place with no curve. It keeps its difference from another, per MWh."""

    reading: Reading
    reference: Reading
    risk: float
    """The standard deviation of the difference's change in a year, per MWh."""


class DailySpread(Model):
    """How wide each day's swing of prices is, beside that of history's shapes."""

    scale: tuple[float, ...]
    """For each calendar year, as is the next."""
    lasting_error: tuple[float, ...]
    """The standard deviation of its logarithm, for an error that lasts through the years."""
    yearly_error: float
    """The same for one that is new each year."""
    discounts: tuple[float, ...]
    """For each group of plants, the points of capture rate that history's swing costs it."""


class PathModel(Model):
    """How history becomes the years to come."""

    curves: tuple[PlaceCurve, ...]
    """The first is the benchmark's."""
    level_correlation: tuple[tuple[float, ...], ...]
    curve_replay: tuple[int, ...] = ()
    """On a grid, the `replay_by_day` whose prices meet the curve."""
    volatility: float
    long_run_volatility: float
    bases: tuple[Basis, ...]
    basis_correlation: tuple[tuple[float, ...], ...]
    pushes: tuple[Push, ...]
    events: tuple[Recurrence, ...]
    most_event_share: float
    """Of a month's mean price, however many events the paths happen to hold."""
    groups: tuple[PlantGroup, ...]
    output_scale: Mapping[str, float]
    """By plant, for those whose history is scaled."""
    output_uncertainty: float
    degradation: float
    daily_spread: DailySpread | None = None
    """If it is stated, or if a store or a spread swap depends on it."""


class ValuationPlan(Model):
    """Whose revenue is valued, on which days, and in what market."""

    participant: str
    setup: Setup
    """Its days are those valued, and its assets only those that bear on the revenue."""
    left_out: tuple[date, ...] = ()
    """With history as the only path, the days that a backtest leaves out."""
    as_of: date
    discount_rate: float
    history: RecordedHistory
    model: PathModel | None
    """Without one, history is the only path."""
    other_revenue: Yearly = 0
    delivered: RecordedHistory | None = None
    """The days before `as_of`, which are the same on every path."""


class PathSet(Model):
    """Some paths, and how they differ from the plan's."""

    name: str
    purpose: Purpose
    paths: PositiveInt
    batch_paths: PositiveInt
    curve_change: float = 0
    """A share of the curve."""
    curve_step: float = 0
    """Per MWh."""
    curves: tuple[tuple[MonthPrice, ...], ...] = ()
    """In place of the months of the model's."""
    volatility_scale: float = 1
    first_year_output: float = 1
    """The first that is not wholly delivered."""
    yearly_output: tuple[float, ...] = ()
    """A multiple for each contract year."""
    capture_change: float = 0
    """In points."""
    push_scale: float = 1
    """At 0, prices keep history's shape."""
    spread_scale: float = 1
    has_events: bool = True
    replayed: DayRange | None = None
    """These days come back on every path, in the first year."""

    @property
    def batch_sizes(self) -> list[int]:
        starts = range(0, self.paths, self.batch_paths)
        return [min(self.batch_paths, self.paths - first) for first in starts]


class Sizes(Model):
    """The stores and the sites' connections that a design changes."""

    stores: tuple[StorageUnit, ...] = ()
    connections_mw: tuple[tuple[str, float | None], ...] = ()

    def applied_to(self, setup: Setup) -> Setup:
        stores, mw = {one.name: one for one in self.stores}, dict(self.connections_mw)
        pools = (x.changed(connection_mw=mw.get(x.name, x.connection_mw)) for x in setup.portfolios)
        units = tuple(stores.get(unit.name, unit) for unit in setup.units)
        return setup.changed(units=units, portfolios=tuple(pools))


class DesignRows(Model):
    """The rows of the cube for one way of running the plants. Contracts are given by name."""

    in_force: tuple[str, ...]
    """The contracts that change plants' offers."""
    replay_by_day: tuple[int, ...] = ()
    """On a grid, the history that stands for each day: 0 is its own, and 1 its first replay."""
    sizes: Sizes | None = None
    only: tuple[str, ...] = ()
    """If given, all other units and the loads are left out."""
    rows: tuple[str, ...]
    """`ENERGY`, a `row_of`, or a contract whose payments to its seller are wanted."""


class CubeRequest(Model):
    """The rows that a round of batches is to fill."""

    contracts: Hedges
    designs: tuple[DesignRows, ...]
    with_market: bool = False
    """Whether `BatchValued.market` is wanted, for the first design's market."""


class RowTotals(NamedTuple):
    """Sums over a row's paths and days. Only the last four are discounted."""

    cost: float = 0
    """The production cost that `ENERGY` is net of."""
    support: float = 0
    """The certificates and tax credits in it."""
    by_loss_factor: float = 0
    mwh: float = 0
    delivered_mwh: float = 0
    certificates: float = 0
    """The worth of those that a contract hands over, which its row counts against its seller."""
    delivered_certificates: float = 0
    certificates_value: float = 0
    per_unit_of_price: float = 0
    """What one more unit of a contract's strike, or else its premium, would pay."""
    at_stated_price: float = 0
    """What that term pays as it is stated."""
    years: float = 0
    """Those for which it is in force, so what one more unit of its annual payment would pay."""


class _AboutBatch(Model):
    case: PathSet
    batch: NonNegativeInt

    @property
    def period(self) -> str:
        return f"{self.case.name}-{self.batch}"


class ValueBatch(_AboutBatch, Command):
    """Value some designs on the paths that follow from the seed and the batch's number."""

    service = "valuation"
    kind: Literal["value_batch"] = "value_batch"
    plan: Ref
    request: Ref


class BatchValued(_AboutBatch, Event):
    """A batch's part of the cube. A valuation has no market clock, so it opens no gate."""

    opens_gates: ClassVar[bool] = False
    kind: Literal["batch_valued"] = "batch_valued"
    paths: PositiveInt
    money: Packed
    """[row, path, period]"""
    totals: tuple[RowTotals, ...]
    market: Mapping[MarketSum, Packed] = {}
    """Each is [path, month]."""
    by_plant: Mapping[str, Packed] = {}
    """If there are several, each one's `mwh` and `at_benchmark` [path, those two, year]."""
    typical_days: Mapping[str, Packed] = {}
    """By store, sums over its first year's days and the paths [`TypicalDay`'s field, hour]. A last
    row counts them."""
    by_clock: Mapping[int, Packed] = {}
    """For the number of each `load` or `matched` row, its sums [month of the year, hour]."""

"""A valuation's inputs and messages."""

from collections.abc import Mapping
from datetime import date
from typing import ClassVar, Literal

from pydantic import NonNegativeInt, PositiveInt

from gridhedge_contracts.base import Model, Packed
from gridhedge_contracts.messages.envelope import Command, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.scenario.assets import FixedUnit, Load, RenewableUnit
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.conduct import Portfolio, Risk
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_contracts.scenario.stated import Reading

OPERATOR_CHARGES = Reading("series", "operator:charges")
"""What a grid's operator pays the participant per hour, beyond the price of its energy."""


class Recorded(Model):
    """A reading in each interval of history. It is NaN where there is none."""

    reading: Reading
    values: Packed


class History(Model):
    """What paths are drawn from. A plant's `metered` and `awarded` are as if it never stopped."""

    first_day: date
    last_day: date
    time_zone: str
    minutes: int
    readings: tuple[Recorded, ...]
    replays: tuple[tuple[Recorded, ...], ...] = ()
    """A grid's same days and readings, played under contracts that change plants' offers."""
    benchmark: Reading
    """The price that the forward curve is for."""
    plants: tuple[str, ...]
    """The participant's, and those of others that a contract refers to."""


class MonthPrice(Model):
    """A month of the forward curve. Unless it is split, both prices are its baseload price."""

    peak: float
    off_peak: float
    is_split: bool = False


class Span(Model):
    """Some days of history, both ends included."""

    first_day: date
    last_day: date

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


class Recurrence(Span):
    """An extreme event of history, and how likely it is to come again."""

    chance: Packed
    """That it begins on each day of the horizon."""


class PathModel(Model):
    """How history becomes the years to come."""

    as_of: date
    curve: tuple[MonthPrice, ...]
    """For each month of the horizon."""
    is_quoted: bool
    """Then it is the market's view, with the signed contracts in force, and not history's level."""
    volatility: float
    long_run_volatility: float
    events: tuple[Recurrence, ...]
    most_event_share: float
    """Of a month's mean price, however many events the paths happen to hold."""
    output_scale: Mapping[str, float]
    """By plant, for those whose history is scaled."""
    output_uncertainty: float
    degradation: float


class ValuationPlan(Model):
    """What is valued."""

    participant: str
    risk: Risk
    first_day: date
    last_day: date
    seed: int
    batch_paths: PositiveInt
    model: PathModel | None
    """Without one, history is the only path."""
    discount: tuple[float, ...]
    """What money in each month of the horizon is worth now."""
    left_out: tuple[date, ...] = ()
    """With history as the only path, the days that a backtest leaves out."""
    year_weights: tuple[float, ...]
    """What each contract year counts for in the participant's measure of risk and return."""
    market: MarketRules
    imbalance_minutes: int = 5
    plants: tuple[RenewableUnit | FixedUnit, ...]
    """The participant's, and those of others that a contract refers to."""
    owned: tuple[str, ...]
    """The names of the participant's."""
    loads: tuple[Load, ...]
    portfolios: tuple[Portfolio, ...]
    responsive_plants: tuple[str, ...]
    """Those whose offers follow the contracts on their output, whoever owns them."""
    signed: Hedges
    """The offers come on top of these. As in a design, those of others that steer a plant count."""
    designs: Mapping[str, Hedges]
    offers: tuple[Cfd, ...]
    offer_limits: tuple[tuple[float, ...], ...]
    """Capacity's limits on a mix: each row times the offers' shares is at most one."""
    replay_by_day: Mapping[str, tuple[int, ...]] = {}
    """On a grid, the history that stands for each day of the horizon, by the contracts that change
    offers. 0 is the history's own readings, and 1 its first replay."""


class Case(Model):
    """A set of paths, and how they differ from the plan's."""

    name: str
    paths: PositiveInt
    purpose: Literal["valuing", "choosing", "breaking_even", "stressing"]
    curve_change: float = 0
    """A share of the curve."""
    volatility_scale: float = 1
    first_year_output: float = 1
    capture_change: float = 0
    has_events: bool = True
    replayed: Span | None = None
    """These days come back on every path, in the first year."""


class _AboutBatch(Model):
    case: Case
    batch: NonNegativeInt

    @property
    def period(self) -> str:
        return f"{self.case.name}-{self.batch}"


class ValueBatch(_AboutBatch, Command):
    """Value the designs on some paths, which follow from the seed and the batch's number."""

    service = "valuation"
    kind: Literal["value_batch"] = "value_batch"
    history: Ref
    plan: Ref
    mix: tuple[float, ...] | None = None
    """The offers' shares in the best mix, which is valued as one more design."""
    mixes: tuple[tuple[float, ...], ...] = ()
    """In choosing, the mixes for which the plants are run."""
    prices: Mapping[int, float] = {}
    """In breaking even, a strike or premium to try, by the contract's place in `BatchDetail`."""


class ChooseMix(Command):
    """Propose mixes of the offers for each aversion to risk."""

    service = "valuation"
    kind: Literal["choose_mix"] = "choose_mix"
    plan: Ref
    totals: Ref
    """`Packed`: the `offers` of the trial mixes' batches, joined along the paths."""


class ValuationEvent(Event):
    """A valuation has no market clock, so its client issues the commands."""

    opens_gates: ClassVar[bool] = False


class BatchDetail(Model):
    """Money is to the participant. Contracts are each design's in turn, then each offer alone."""

    yearly: Packed
    """[design, path, contract year]: revenue less production cost."""
    paid: Packed
    """[contract, path, calendar year]"""
    value: Packed
    """[contract, path], discounted."""
    gain: Packed
    """[contract, path]: discounted revenue with it, less that without it. NaN if unknown."""
    terms: Packed
    """[part, contract], summed over the paths: the MWh; then, discounted, the value of one more
    unit of the strike or premium, of that term as stated, and of the annual payment."""
    market: Packed
    """[part, path, month]: the plants' MWh, and their worth at the benchmark's profile, at the
    benchmark and at their own prices; then the benchmark's sum over peak and off-peak hours."""
    cost: Packed
    """[design], summed over the paths."""


class BatchValued(_AboutBatch, ValuationEvent):
    """The participant's revenue less production cost on some paths."""

    kind: Literal["batch_valued"] = "batch_valued"
    paths: PositiveInt
    revenue: Packed | None = None
    """[design, path, month]. A stress has one column, for all the months."""
    detail: BatchDetail | None = None
    offers: Packed | None = None
    """[mix, revenue as signed and then what each whole offer pays, contract year, path]"""
    trials: Packed | None = None
    """[part, price tried], discounted and summed over the paths: the contract's gain, and what one
    more unit of its price would pay."""


class MixChosen(ValuationEvent):
    """Mixes that are worth valuing in full. Each has a share for each offer."""

    kind: Literal["mix_chosen"] = "mix_chosen"
    mixes: tuple[tuple[float, ...], ...]

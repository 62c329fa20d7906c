"""Generating units and loads."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, Tag, model_validator

from gridhedge_contracts.base import Model, Name, Section, mistake

NEVER_STOPS = -1e6
"""The offer price of a plant that produces at any price."""

_QUADRATIC_STEPS = 10


class Step(Section):
    """The price of output between the previous step's end and `up_to_mw`."""

    up_to_mw: float
    price: float


class StartCost(Section):
    """The cost of a start once the unit has been off for `after_hours_off` or longer."""

    after_hours_off: NonNegativeFloat
    cost: NonNegativeFloat


class Costs(Model):
    """What a unit spends, or asks. An hour costs `no_load_cost` plus the steps from 0 MW."""

    steps: tuple[Step, ...]
    no_load_cost: float = 0
    starts: tuple[StartCost, ...] = ()


class UnitState(Section):
    """Where a thermal unit stands at the boundary between two intervals."""

    on: bool
    hours: NonNegativeFloat
    """How long it has been on, or off."""
    mw: float | None = None
    """Its output, if known. The first ramp is measured from it."""


def _number_or_list(written: object) -> str:
    return "list" if isinstance(written, list | tuple) else "number"


class Asset(Section):
    """Anything that a participant owns at a bus."""

    name: Name
    bus: Name


class Generator(Asset):
    """An asset that produces energy."""

    technology: Name = "other"
    """A label that groups units in the report, such as coal or wind."""
    max_mw: NonNegativeFloat
    voltage_pu: PositiveFloat | None = None
    """The voltage that it holds in the AC check. Thermal units hold 1 unless told."""
    max_mvar: NonNegativeFloat | None = None
    """Its reactive power either way in the AC auction. Leave it out for no limit."""
    forced_outage_rate: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of time that it is broken, when outages are drawn at random."""
    repair_hours: PositiveFloat = 24
    """The mean length of such an outage."""


class ThermalUnit(Generator):
    """A unit that the operator starts, stops and dispatches."""

    kind: Literal["thermal"] = "thermal"
    max_mw: float
    min_mw: float = 0
    """Least output while on. Below zero the unit can consume, and its price is then its bid."""
    price: Annotated[
        Annotated[float, Tag("number")] | Annotated[tuple[Step, ...], Tag("list")],
        Discriminator(_number_or_list),
    ]
    """Marginal cost per MWh: one number, or rising steps that end at `max_mw`."""
    quadratic_cost: NonNegativeFloat = 0
    """Cost per hour and MW², on top of a single price. A run offers it in ten steps."""
    no_load_cost: float = 0
    """Cost of each hour on, beyond the price of its output."""
    start_cost: Annotated[
        Annotated[NonNegativeFloat, Tag("number")] | Annotated[tuple[StartCost, ...], Tag("list")],
        Discriminator(_number_or_list),
    ] = 0
    """One number, or costs that rise with the time off."""
    ramp_mw_per_hour: NonNegativeFloat | None = None
    """Leave it out for no limit."""
    ramp_down_mw_per_hour: NonNegativeFloat | None = None
    """If not the same as upward."""
    start_limit_mw: float | None = None
    """Most output in its first hour: by default, its minimum plus half an hour's ramp."""
    stop_limit_mw: float | None = None
    """The same for its last hour."""
    min_up_hours: NonNegativeFloat = 0
    """Once started, it runs at least this long."""
    min_down_hours: NonNegativeFloat = 0
    """Once stopped, it rests at least this long."""
    must_run: bool = False
    """It is on whenever it is not broken."""
    fast_start: bool = False
    """Real time may start it, within five minutes, when prices cover its costs."""
    initial: UnitState | None = None
    """Its state as the run begins. Without one it may begin on or off, at no cost."""

    @property
    def costs(self) -> Costs:
        steps = self.price
        if self.quadratic_cost:
            width_mw = (self.max_mw - self.min_mw) / _QUADRATIC_STEPS
            return self.chords([self.min_mw + n * width_mw for n in range(1, _QUADRATIC_STEPS)])
        if not isinstance(steps, tuple):
            steps = (Step(up_to_mw=self.max_mw, price=steps),)
        return Costs(steps=steps, no_load_cost=self.no_load_cost, starts=self._starts)

    def chords(self, knots_mw: Iterable[float]) -> Costs:
        """Steps that equal a quadratic cost at the unit's limits and at `knots_mw`."""
        assert not isinstance(self.price, tuple)
        linear, square = self.price, self.quadratic_cost
        inner_mw = sorted({mw for mw in knots_mw if self.min_mw < mw < self.max_mw})
        spans = list(pairwise([self.min_mw, *inner_mw, self.max_mw]))
        steps = tuple(Step(up_to_mw=b, price=linear + square * (a + b)) for a, b in spans)
        low, high = next((span for span in spans if span[1] >= 0), spans[-1])
        no_load_cost = self.no_load_cost - square * low * high
        return Costs(steps=steps, no_load_cost=no_load_cost, starts=self._starts)

    @property
    def first_hour_mw(self) -> float:
        return self._edge_mw(self.start_limit_mw, self.ramp_mw_per_hour)

    @property
    def last_hour_mw(self) -> float:
        down = self.ramp_down_mw_per_hour
        return self._edge_mw(self.stop_limit_mw, self.ramp_mw_per_hour if down is None else down)

    def _edge_mw(self, stated_mw: float | None, ramp_mw_per_hour: float | None) -> float:
        """Ramping from its minimum, a unit averages half an hour's ramp above it."""
        if stated_mw is None:
            stated_mw = (
                self.max_mw if ramp_mw_per_hour is None else self.min_mw + ramp_mw_per_hour / 2
            )
        return min(stated_mw, self.max_mw)

    @property
    def _starts(self) -> tuple[StartCost, ...]:
        if isinstance(self.start_cost, tuple):
            return self.start_cost
        return (StartCost(after_hours_off=0, cost=self.start_cost),) if self.start_cost else ()

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.min_mw > self.max_mw:
            raise mistake(f"min_mw is above max_mw ({self.max_mw:g}). Lower it.", "min_mw")
        for key in ("start_limit_mw", "stop_limit_mw"):
            if getattr(self, key) is not None and getattr(self, key) < self.min_mw:
                raise mistake(f"{key} is below min_mw ({self.min_mw:g}). Raise it.", key)
        state = self.initial
        if state is not None and state.mw is not None:
            least, most = (self.min_mw, self.max_mw) if state.on else (0, 0)
            if not least <= state.mw <= most:
                status = "on" if state.on else "off"
                remedy = f"A unit that is {status} needs mw from {least:g} to {most:g}."
                raise mistake(f"{state.mw:g} MW is out of range. {remedy}", "initial", "mw")
        return self

    @model_validator(mode="after")
    def _costs_rise(self) -> Self:
        if self.quadratic_cost and isinstance(self.price, tuple):
            raise mistake("give steps or a quadratic cost, not both.", "quadratic_cost")
        costs = self.costs
        if not costs.steps or costs.steps[-1].up_to_mw != self.max_mw:
            raise mistake(f"end the last step at max_mw ({self.max_mw:g}).", "price")
        for index, (low, high) in enumerate(pairwise(costs.steps), start=1):
            if high.up_to_mw <= low.up_to_mw or high.price < low.price:
                raise mistake("list steps by rising up_to_mw, at no lower price.", "price", index)
        for index, (hot, cold) in enumerate(pairwise(costs.starts), start=1):
            if cold.after_hours_off <= hot.after_hours_off or cold.cost < hot.cost:
                remedy = "list starts by rising after_hours_off, at no lower cost."
                raise mistake(remedy, "start_cost", index)
        return self


class StorageUnit(Generator):
    """A battery or pumped store. It charges and discharges up to `max_mw`."""

    kind: Literal["storage"] = "storage"
    technology: Name = "storage"
    capacity_mwh: PositiveFloat
    """The energy that it can deliver from full."""
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1
    """Energy delivered per MWh drawn."""
    initial_mwh: NonNegativeFloat = 0
    """What it holds as the run begins."""
    price: NonNegativeFloat = 0
    """The cost of wear, per MWh delivered."""
    cycles_per_day: PositiveFloat | None = None
    """In a backtest, it delivers at most this many times its capacity in a market day."""

    @property
    def costs(self) -> Costs:
        return Costs(steps=(Step(up_to_mw=self.max_mw, price=self.price),))

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.initial_mwh > self.capacity_mwh:
            raise mistake(f"lower it to capacity_mwh ({self.capacity_mwh:g}).", "initial_mwh")
        if self.forced_outage_rate:
            raise mistake("outages of storage are not modelled. Remove it.", "forced_outage_rate")
        return self


class SeriesFollower(Asset):
    """An asset whose power is a series, times `scale`."""

    series: Name
    scale: NonNegativeFloat = 1


class WeatherUnit(SeriesFollower, Generator):
    """A unit whose output is limited by a series."""

    price: float = 0
    """Marginal cost per MWh. A subsidised plant may give a negative one."""

    @property
    def costs(self) -> Costs:
        return Costs(steps=(Step(up_to_mw=self.max_mw, price=self.price),))


class RenewableUnit(WeatherUnit):
    """A wind or solar plant: it can be curtailed, and answers for its own deviations."""

    kind: Literal["renewable"] = "renewable"
    offer_price: float | None = None
    """What it asks, which books no cost. By default, the price at which one more MWh stops
    paying, with its own contracts counted."""


class FixedUnit(WeatherUnit):
    """A unit that produces its series at any price, such as rooftop solar."""

    kind: Literal["fixed"] = "fixed"


class Load(SeriesFollower):
    """Demand, served at any price up to the cap or its own bid."""

    bid_price: float | None = None
    """Above this price the load chooses to go without, which is not counted as shedding."""
    mvar_per_mw: float = 0
    """Used only on the AC network."""


Unit = Annotated[ThermalUnit | RenewableUnit | FixedUnit | StorageUnit, Field(discriminator="kind")]

"""Generating units and loads."""

import math
from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    Tag,
    model_validator,
)

from gridhedge_contracts.base import Model, Name, Section, hinted, mistake
from gridhedge_contracts.scenario.certificates import Supported
from gridhedge_contracts.scenario.fuels import HeatStep, StartFuel
from gridhedge_contracts.scenario.schedules import (
    NOT_SIZED,
    Schedules,
    Varying,
    Yearly,
    schedule_form,
)

NEVER_STOPS = -1e6
"""The offer price of a plant that produces at any price."""

_QUADRATIC_STEPS = 10
_DAILY_STORE_HOURS = 12
"""A store that takes longer to empty cannot be filled and emptied within a day."""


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


def number_or_list(written: object) -> str:
    return "list" if isinstance(written, list | tuple) else "number"


def _steps_or_schedule(written: object) -> str:
    return "list" if isinstance(written, list | tuple) else schedule_form(written)


def _as_months(written: object) -> object:
    return {"by_month": written} if isinstance(written, list) else written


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
    loss_factor: Annotated[float, Field(ge=0.5, le=1.5), hinted(0.5, 1.5, "Write 93% as 0.93.")] = 1
    """It multiplies what its energy earns, as Australia's marginal loss factors do. A grid refuses
    it."""


class ThermalUnit(Generator):
    """A unit that the operator starts, stops and dispatches."""

    kind: Literal["thermal"] = "thermal"
    max_mw: float
    min_mw: float = 0
    """Least output while on. Below zero the unit can consume, and its price is then its bid."""
    available_mw: Varying | None = None
    """The most that it can produce, if that varies. It is known in advance. Where it is below
    `min_mw`, the unit is off."""
    price: Annotated[
        Annotated[float, Tag("a number")] | Annotated[tuple[Step, ...], Tag("list")] | Schedules,
        Discriminator(_steps_or_schedule, **NOT_SIZED),
    ] = 0
    """Marginal cost per MWh, beyond its `fuel`: a number, a schedule, or rising steps that end at
    `max_mw`. Only a unit with a fuel can go without."""
    fuel: Name | None = None
    heat_rate: (
        Annotated[
            Annotated[PositiveFloat, Tag("number")] | Annotated[tuple[HeatStep, ...], Tag("list")],
            Discriminator(number_or_list),
        ]
        | None
    ) = None
    """Fuel per MWh: one number, or rising steps that end at `max_mw`."""
    no_load_fuel: float = 0
    """Fuel for each hour on, beyond that of its output."""
    start_fuel: Annotated[
        Annotated[NonNegativeFloat, Tag("number")] | Annotated[tuple[StartFuel, ...], Tag("list")],
        Discriminator(number_or_list),
    ] = 0
    """One number, or amounts that rise with the time off."""
    co2_t: NonNegativeFloat | None = None
    """Tonnes per unit of fuel, if not its fuel's own, as when some is captured."""
    quadratic_cost: NonNegativeFloat = 0
    """Cost per hour and MW², on top of a single price. A run offers it in ten steps."""
    no_load_cost: float = 0
    """Cost of each hour on, beyond the price of its output."""
    start_cost: Annotated[
        Annotated[NonNegativeFloat, Tag("number")] | Annotated[tuple[StartCost, ...], Tag("list")],
        Discriminator(number_or_list),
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
    def varies(self) -> bool:
        """Whether it has a schedule of its own."""
        is_fixed = isinstance(self.price, float | int | tuple)
        return not (is_fixed and isinstance(self.available_mw, float | int | None))

    @property
    def costs(self) -> Costs:
        """A unit with a fuel or a scheduled price has costs only once it is `costed` for a day."""
        assert self.fuel is None
        return self.costs_beside_fuel

    @property
    def costs_beside_fuel(self) -> Costs:
        steps = self.price
        if self.quadratic_cost:
            width_mw = (self.max_mw - self.min_mw) / _QUADRATIC_STEPS
            return self.chords([self.min_mw + n * width_mw for n in range(1, _QUADRATIC_STEPS)])
        if not isinstance(steps, tuple):
            steps = (Step(up_to_mw=self.max_mw, price=steps),)
        return Costs(steps=steps, no_load_cost=self.no_load_cost, starts=self._starts)

    @property
    def burn(self) -> Costs:
        """The fuel that it burns, which is what it would spend if a unit of fuel cost 1."""
        rates, starts = self.heat_rate or 0.0, self.start_fuel
        if not isinstance(rates, tuple):
            rates = (HeatStep(up_to_mw=self.max_mw, heat_rate=rates),)
        if not isinstance(starts, tuple):
            starts = (StartFuel(after_hours_off=0, fuel=starts),) if starts else ()
        return Costs(
            steps=tuple(Step(up_to_mw=one.up_to_mw, price=one.heat_rate) for one in rates),
            no_load_cost=self.no_load_fuel,
            starts=tuple(StartCost(after_hours_off=x.after_hours_off, cost=x.fuel) for x in starts),
        )

    def chords(self, knots_mw: Iterable[float]) -> Costs:
        """Steps that equal a quadratic cost at the unit's limits and at `knots_mw`."""
        assert isinstance(self.price, float | int)
        linear, square = self.price, self.quadratic_cost
        inner_mw = sorted({mw for mw in knots_mw if self.min_mw < mw < self.max_mw})
        spans = list(pairwise([self.min_mw, *inner_mw, self.max_mw]))
        steps = tuple(Step(up_to_mw=b, price=linear + square * (a + b)) for a, b in spans)
        low, high = next((span for span in spans if span[1] >= 0), spans[-1])
        no_load_cost = self.no_load_cost - square * low * high
        return Costs(steps=steps, no_load_cost=no_load_cost, starts=self._starts)

    def first_mw(self, hours: float = 1) -> float:
        """The most that it averages over so long after a start."""
        return self._edge_mw(self.start_limit_mw, self.ramp_mw_per_hour, hours)

    def last_mw(self, hours: float = 1) -> float:
        """The same before a stop."""
        up, down = self.ramp_mw_per_hour, self.ramp_down_mw_per_hour
        return self._edge_mw(self.stop_limit_mw, up if down is None else down, hours)

    def _edge_mw(self, stated_mw: float | None, ramp: float | None, hours: float) -> float:
        """Ramping from its minimum, a unit averages half of its ramp above it."""
        if stated_mw is None:
            stated_mw = self.max_mw if ramp is None else self.min_mw + ramp * hours / 2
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
    def _has_a_cost(self) -> Self:
        if self.fuel and self.heat_rate is None:
            raise mistake("'heat_rate' is missing. Give the fuel that it burns for a MWh.")
        for key in () if self.fuel else ("heat_rate", "no_load_fuel", "start_fuel", "co2_t"):
            if getattr(self, key):
                raise mistake("this goes with 'fuel'. Name one, or remove it.", key)
        if not self.fuel and "price" not in self.model_fields_set:
            raise mistake("'price' is missing. Add it, or a 'fuel' and its 'heat_rate'.")
        if self.quadratic_cost and isinstance(self.price, tuple):
            raise mistake("give steps or a quadratic cost, not both.", "quadratic_cost")
        if self.quadratic_cost and (self.fuel or not isinstance(self.price, float | int)):
            problem = "it goes with a single price and no fuel. Give steps in its place."
            raise mistake(problem, "quadratic_cost")
        return self

    @model_validator(mode="after")
    def _costs_rise(self) -> Self:
        plain = self if isinstance(self.price, float | int | tuple) else self.changed(price=0)
        curves = [(plain.costs_beside_fuel, "price", "start_cost", "cost")]
        curves += [(self.burn, "heat_rate", "start_fuel", "fuel")] if self.fuel else []
        for costs, steps, starts, amount in curves:
            if not costs.steps or costs.steps[-1].up_to_mw != self.max_mw:
                raise mistake(f"end the last step at max_mw ({self.max_mw:g}).", steps)
            for at, (low, high) in enumerate(pairwise(costs.steps), start=1):
                if high.up_to_mw <= low.up_to_mw or high.price < low.price:
                    raise mistake(f"list steps by rising up_to_mw, at no lower {steps}.", steps, at)
            for at, (hot, cold) in enumerate(pairwise(costs.starts), start=1):
                if cold.after_hours_off <= hot.after_hours_off or cold.cost < hot.cost:
                    remedy = f"list starts by rising after_hours_off, at no lower {amount}."
                    raise mistake(remedy, starts, at)
        return self


class InService(Section):
    """The days on which a unit exists. A run on a grid must lie within them."""

    first_day: date | None = None
    """Its first day in service, if it is still to be built."""
    last_day: date | None = None
    """Its last, if it is to retire."""

    @model_validator(mode="after")
    def _has_some_days(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise mistake(f"choose a day on or after first_day ({self.first_day}).", "last_day")
        return self


class StorageUnit(InService, Generator):
    """A battery or pumped store. It charges and discharges up to `max_mw`."""

    kind: Literal["storage"] = "storage"
    technology: Name = "storage"
    capacity_mwh: PositiveFloat
    """The energy that it can deliver from full."""
    efficiency: Annotated[float, Field(gt=0, le=1), hinted(0, 1, "Write 86% as 0.86.")] = 1
    """Energy delivered per MWh drawn."""
    initial_mwh: NonNegativeFloat = 0
    """What it holds as the run begins."""
    price: NonNegativeFloat = 0
    """The cost of wear, per MWh delivered."""
    cycles_per_day: PositiveFloat | None = None
    """It delivers at most this many times its capacity in a market day. A grid refuses it."""
    degradation: Annotated[float, Field(ge=0, le=0.5), hinted(0, 0.5, "Write 2% as 0.02.")] = 0
    """Its capacity falls by this share on each anniversary of its `first_day`, or else of the first
    day that is valued or backtested."""
    other_revenue: Yearly = 0
    """A year, from services that are not simulated, such as frequency response. Only a valuation
    counts it."""

    @property
    def costs(self) -> Costs:
        return Costs(steps=(Step(up_to_mw=self.max_mw, price=self.price),))

    @property
    def most_mwh(self) -> float:
        return self.capacity_mwh

    @property
    def least_mw(self) -> float:
        return -self.max_mw

    @property
    def outlasts_a_day(self) -> bool:
        """Whether, on a grid, its energy is valued weeks ahead as water is."""
        return self.capacity_mwh > _DAILY_STORE_HOURS * self.max_mw > 0

    @model_validator(mode="before")
    @classmethod
    def _has_no_duration(cls, written: Any) -> Any:
        for key in ("hours", "duration", "duration_hours") if isinstance(written, dict) else ():
            if key in written:
                raise mistake("give capacity_mwh in its place: max_mw times the hours.", key)
        return written

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.initial_mwh > self.capacity_mwh:
            raise mistake(f"lower it to capacity_mwh ({self.capacity_mwh:g}).", "initial_mwh")
        if self.forced_outage_rate:
            raise mistake("outages of storage are not modelled. Remove it.", "forced_outage_rate")
        return self


class HydroUnit(Generator):
    """A hydro plant with a reservoir or a monthly budget. Water is in the MWh that it makes."""

    kind: Literal["hydro"] = "hydro"
    technology: Name = "hydro"
    min_mw: NonNegativeFloat = 0
    """It produces at least this, as long as it has the water."""
    price: NonNegativeFloat = 0
    """Marginal cost per MWh, beside the value of its water."""
    capacity_mwh: NonNegativeFloat | None = None
    """The size of its reservoir. What does not fit is spilled."""
    initial_mwh: NonNegativeFloat = 0
    """What the reservoir holds as the run begins, and aims to hold as it ends."""
    series: Name | None = None
    """The reservoir's inflow in MW, times `scale`."""
    scale: NonNegativeFloat = 1
    usual_inflow_mw: Varying | None = None
    """The inflow to expect in the months ahead, such as `by_month`. By default, recent weeks'."""
    monthly_mwh: Annotated[Varying, BeforeValidator(_as_months)] | None = None
    """In place of a reservoir, the most that it produces in a calendar month. A run has the share
    of that for the days that it plays."""

    efficiency: ClassVar[float] = 1
    outlasts_a_day: ClassVar[bool] = True

    @property
    def costs(self) -> Costs:
        return Costs(steps=(Step(up_to_mw=self.max_mw, price=self.price),))

    @property
    def most_mwh(self) -> float:
        return math.inf if self.capacity_mwh is None else self.capacity_mwh

    @property
    def least_mw(self) -> float:
        return self.min_mw

    @model_validator(mode="after")
    def _has_water(self) -> Self:
        if self.min_mw > self.max_mw:
            raise mistake(f"min_mw is above max_mw ({self.max_mw:g}). Lower it.", "min_mw")
        if self.monthly_mwh is not None:
            for key in ("capacity_mwh", "initial_mwh", "series", "usual_inflow_mw"):
                if getattr(self, key) != HydroUnit.model_fields[key].default:
                    raise mistake("this is for a reservoir. Remove it, or 'monthly_mwh'.", key)
            return self
        if self.capacity_mwh is None:
            raise mistake("give it a reservoir with 'capacity_mwh', or a budget, 'monthly_mwh'.")
        if self.series is None:
            raise mistake("'series' is missing. Name the reservoir's inflow.")
        if self.capacity_mwh and "initial_mwh" not in self.model_fields_set:
            raise mistake("'initial_mwh' is missing. Say what the reservoir holds at first.")
        if self.initial_mwh > self.capacity_mwh:
            raise mistake(f"lower it to capacity_mwh ({self.capacity_mwh:g}).", "initial_mwh")
        return self


Store = StorageUnit | HydroUnit
"""A unit whose output is limited by the energy that it holds."""


class SeriesFollower(Asset):
    """An asset whose power is a series, times `scale`."""

    series: Name
    scale: NonNegativeFloat = 1


class WeatherUnit(Supported, InService, SeriesFollower, Generator):
    """A unit whose output is limited by a series."""

    price: float = 0
    """Marginal cost per MWh."""

    @property
    def costs(self) -> Costs:
        return Costs(steps=(Step(up_to_mw=self.max_mw, price=self.price),))


class RenewableUnit(WeatherUnit):
    """A wind or solar plant: it can be curtailed, and answers for its own deviations."""

    kind: Literal["renewable"] = "renewable"
    offer_price: float | None = None
    """What it asks, which books no cost. By default, the price at which one more MWh stops
    paying, with its own contracts, certificates, tax credit and loss factor counted."""


class FixedUnit(WeatherUnit):
    """A unit that produces its series at any price, such as rooftop solar."""

    kind: Literal["fixed"] = "fixed"


class Load(SeriesFollower):
    """Demand, served at any price up to the cap or its own bid."""

    bid_price: float | None = None
    """Above this price the load chooses to go without, which is not counted as shedding."""
    mvar_per_mw: float = 0
    """Used only on the AC network."""


Unit = Annotated[
    ThermalUnit | RenewableUnit | FixedUnit | StorageUnit | HydroUnit, Field(discriminator="kind")
]

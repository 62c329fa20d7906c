"""Generating units and loads."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    Tag,
    model_validator,
)

from gridhedge_contracts.base import Model, Name, Section, mistake


class Step(Section):
    """The price of output between the previous step's end, or zero, and `up_to_mw`."""

    up_to_mw: PositiveFloat
    price: float


class StartCost(Section):
    """The cost of a start once the unit has been off for `after_hours_off` or longer."""

    after_hours_off: NonNegativeFloat
    cost: NonNegativeFloat


class Costs(Model):
    """What a unit spends, or asks, to start and to run."""

    steps: tuple[Step, ...]
    no_load_cost: float = 0
    starts: tuple[StartCost, ...] = ()


class UnitState(Section):
    """Where a thermal unit stands at the boundary between two intervals."""

    on: bool
    hours: NonNegativeFloat
    """How long it has been on, or off."""
    mw: NonNegativeFloat | None = None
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
    max_mw: PositiveFloat


class ThermalUnit(Generator):
    """A unit that the operator starts, stops and dispatches."""

    kind: Literal["thermal"] = "thermal"
    min_mw: NonNegativeFloat = 0
    """Least output while on."""
    price: Annotated[
        Annotated[float, Tag("number")] | Annotated[tuple[Step, ...], Tag("list")],
        Discriminator(_number_or_list),
    ]
    """Marginal cost per MWh: one number, or rising steps that end at `max_mw`."""
    no_load_cost: float = 0
    """Cost of each hour on, beyond the price of its output."""
    start_cost: Annotated[
        Annotated[NonNegativeFloat, Tag("number")] | Annotated[tuple[StartCost, ...], Tag("list")],
        Discriminator(_number_or_list),
    ] = 0
    """One number, or costs that rise with the time off."""
    ramp_mw_per_hour: PositiveFloat | None = None
    min_up_hours: NonNegativeFloat = 0
    min_down_hours: NonNegativeFloat = 0
    must_run: bool = False
    initial: UnitState | None = None
    """Its state as the run begins. Without one it may begin on or off, at no cost."""

    @property
    def costs(self) -> Costs:
        steps, starts = self.price, self.start_cost
        if not isinstance(steps, tuple):
            steps = (Step(up_to_mw=self.max_mw, price=steps),)
        if not isinstance(starts, tuple):
            starts = (StartCost(after_hours_off=0, cost=starts),)
        return Costs(steps=steps, no_load_cost=self.no_load_cost, starts=starts)

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.min_mw > self.max_mw:
            raise mistake(f"min_mw is above max_mw ({self.max_mw:g}). Lower it.", "min_mw")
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


class FixedUnit(WeatherUnit):
    """A unit that produces its series at any price, such as rooftop solar."""

    kind: Literal["fixed"] = "fixed"


class Load(SeriesFollower):
    """Demand, served at any price up to the cap."""


Unit = Annotated[ThermalUnit | RenewableUnit | FixedUnit, Field(discriminator="kind")]

"""The transmission network."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from gridhedge_contracts.base import Name, Section, mistake
from gridhedge_contracts.scenario.files import or_a_table


class Link(Section):
    """A connection between two buses. Flow is positive from `from_bus` to `to_bus`."""

    name: Name
    from_bus: Name
    to_bus: Name

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise mistake(f"both ends are at bus '{self.to_bus}'. Name two buses.", "to_bus")
        return self


class Branch(Link):
    """An AC line or transformer."""

    reactance_pu: float
    """Series reactance, per unit on 100 MVA. A series capacitor's is negative."""
    limit_mw: PositiveFloat | None = None
    """Thermal limit in either direction. Leave it out for no limit."""
    emergency_limit_mw: PositiveFloat | None = None
    """The limit just after another branch trips, if not the same."""
    tap_ratio: PositiveFloat = 1
    phase_shift_deg: float = 0
    min_angle_deg: float | None = None
    """With `max_angle_deg`, a limit on the difference in voltage angle across it."""
    max_angle_deg: float | None = None
    resistance_pu: float = 0
    """For `market.losses`, and the AC network."""
    charging_pu: float = 0
    """Used only on the AC network."""

    @model_validator(mode="after")
    def _has_reactance(self) -> Self:
        if self.reactance_pu == 0:
            remedy = "Give it a small one, or merge its buses."
            problem = f"a DC power flow cannot use a reactance of zero. {remedy}"
            raise mistake(problem, "reactance_pu")
        return self


class DcLine(Link):
    """A DC line, whose flow the operator chooses."""

    limit_mw: PositiveFloat
    min_mw: float | None = None
    """The least flow, if not −limit_mw."""
    loss_share: Annotated[float, Field(gt=-1, lt=1)] = 0
    """The share of its flow that does not arrive. Only pandapower's lines need one below 0."""

    @property
    def least_mw(self) -> float:
        return -self.limit_mw if self.min_mw is None else self.min_mw

    @model_validator(mode="after")
    def _can_carry_a_flow(self) -> Self:
        if self.least_mw > self.limit_mw:
            raise mistake(f"min_mw is above limit_mw ({self.limit_mw:g}). Lower it.", "min_mw")
        if self.loss_share and self.least_mw < 0:
            remedy = "Set min_mw to 0, and add a second line for the other way."
            raise mistake(f"a line with losses runs one way. {remedy}", "loss_share")
        return self


class Shunt(Section):
    """Reactive power injected at nominal voltage. Used only on the AC network."""

    bus: Name
    mvar: float


class Bus(Section):
    """A bus with its place on the map."""

    name: Name
    x: float
    """Such as its longitude."""
    y: float


class Grid(Section):
    """Buses and what joins them."""

    buses: Annotated[tuple[Name, ...], or_a_table(tuple[Name | Bus, ...])] = ()
    """Names, or names with `x` and `y`. With a table of branches, by default, their ends."""
    coordinates: tuple[Bus, ...] = ()
    """More places for the map, as for an imported system's buses."""
    branches: Annotated[tuple[Branch, ...], or_a_table(tuple[Branch, ...])] = ()
    dc_lines: Annotated[tuple[DcLine, ...], or_a_table(tuple[DcLine, ...])] = ()
    shunts: tuple[Shunt, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _takes_the_buses_places(cls, written: Any) -> Any:
        buses = written.get("buses") if isinstance(written, dict) else None
        if not isinstance(buses, list) or not any(isinstance(bus, dict) for bus in buses):
            return written
        for at, bus in enumerate(buses):
            if isinstance(bus, dict) and bus.keys() not in ({"name"}, {"name", "x", "y"}):
                raise mistake("give a bus as a name, or as {name: …, x: …, y: …}.", "buses", at)
        placed = [bus for bus in buses if isinstance(bus, dict) and "x" in bus]
        names = [bus["name"] if isinstance(bus, dict) else bus for bus in buses]
        others = written.get("coordinates", [])
        others = others if isinstance(others, list) else [others]
        return written | {"buses": names, "coordinates": [*placed, *others]}

    @property
    def links(self) -> tuple[Branch | DcLine, ...]:
        return (*self.branches, *self.dc_lines)


class Zone(Section):
    """Buses with one published price."""

    name: Name
    buses: Annotated[tuple[Name, ...], Field(min_length=1)]
    """`*` stands for any text."""
    weights: Literal["load", "equal"] = "load"
    """By the load served in each interval, or equal, as for a trading hub."""


class TransferLimit(Section):
    """The most that a zonal market may send from one zone to another."""

    from_zone: Name
    to_zone: Name
    mw: Annotated[float, Field(ge=0, le=1e6)]
    """It holds the other way too, unless that has a limit of its own."""

    @model_validator(mode="after")
    def _joins_two_zones(self) -> Self:
        if self.from_zone == self.to_zone:
            raise mistake(f"both ends are '{self.to_zone}'. Name two zones.", "to_zone")
        return self

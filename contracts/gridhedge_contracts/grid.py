"""The transmission network."""

from typing import Self

from pydantic import PositiveFloat, model_validator

from gridhedge_contracts.base import Name, Section, mistake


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

    reactance_pu: PositiveFloat
    """Series reactance, per unit on 100 MVA."""
    limit_mw: PositiveFloat | None = None
    """Thermal limit in either direction. Leave it out for no limit."""


class DcLine(Link):
    """A lossless DC line, whose flow the operator chooses."""

    limit_mw: PositiveFloat


class Grid(Section):
    """Buses and what joins them."""

    buses: tuple[Name, ...] = ()
    branches: tuple[Branch, ...] = ()
    dc_lines: tuple[DcLine, ...] = ()

    @property
    def links(self) -> tuple[Branch | DcLine, ...]:
        return (*self.branches, *self.dc_lines)

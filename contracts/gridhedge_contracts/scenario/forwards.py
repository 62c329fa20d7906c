"""Forward contracts that firms negotiate, and the equilibrium that they come from."""

from collections.abc import Mapping
from typing import Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from gridhedge_contracts.base import Name, Section, mistake


class ForwardTerms(Section):
    """Who negotiates forwards before each contract period, and how."""

    sellers: tuple[Name, ...] = ()
    """Participants with thermal units."""
    buyers: tuple[Name, ...] = ()
    """Participants with loads."""
    bus: Name | None = None
    """The bus, hub or zone on whose day-ahead price the forwards settle."""
    elasticity: PositiveFloat = 0.1
    """The share by which the parties expect demand to fall if the price doubles."""
    concerns: Mapping[Name, tuple[PositiveFloat, PositiveFloat]] = {}
    """A party's Beta weights (τ, β) on scenarios from low demand to high. By default
    they are [1, 1]: everyone holds every scenario equally likely."""
    slopes: Mapping[Name, PositiveFloat] = {}
    """Scales the slope of a party's forward bids. A lower one gives it more bargaining power."""
    obligations: Mapping[Name, NonNegativeFloat] = {}
    """The least MW that a seller must sell forward."""

    @model_validator(mode="after")
    def _is_a_market(self) -> Self:
        if self.sellers or self.buyers:
            for key in ("sellers", "buyers", "bus"):
                if not getattr(self, key):
                    raise mistake(f"'{key}' is missing. Add it.")
        parties = (*self.sellers, *self.buyers)
        for at, name in enumerate(parties):
            if name in parties[:at]:
                raise mistake(f"'{name}' is listed twice. Keep it on one side, once.")
        for key, known in (
            ("concerns", parties),
            ("slopes", parties),
            ("obligations", self.sellers),
        ):
            for name in getattr(self, key):
                if name not in known:
                    raise mistake(
                        f"'{name}' is not one of {', '.join(known) or 'the parties'}.", key, name
                    )
        return self

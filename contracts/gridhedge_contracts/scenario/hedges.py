"""Hedges: the terms that a scenario states, and the contracts that a run agrees."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from gridhedge_contracts.base import MarketName as MarketName
from gridhedge_contracts.base import Name, Section, mistake
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.forwards import ForwardTerms
from gridhedge_contracts.scenario.reserve_options import (
    PricingModel,
    ReserveOptionTerms,
)
from gridhedge_contracts.scenario.rights import CrrTerms
from gridhedge_contracts.scenario.stated import StatedContract

HedgeStage = Literal["cfds", "crr", "calls", "reserve_options"]


class CallTerms(Section):
    """Who negotiates calls each morning, and how."""

    buyers: tuple[Name, ...] = ()
    """Participants that seek cover for their renewable units."""
    sellers: tuple[Name, ...] = ()
    """Participants that offer it from their thermal units and storage, which also sells puts."""
    model: PricingModel = "bachelier"
    """Bachelier stands in for the other two at prices that they cannot value."""
    min_strike_factor: NonNegativeFloat = 1
    """The least strike, as a multiple of the outlook price. A put's range is the mirror image."""
    max_strike_factor: NonNegativeFloat = 2
    """The greatest strike, likewise."""
    cover_quantile: Annotated[float, Field(ge=0.1, le=0.5)] = 0.1
    """A plant seeks cover from its bid down to this quantile, and as far up for puts."""
    min_mw: PositiveFloat = 1
    """The smallest contract."""

    @model_validator(mode="after")
    def _has_a_range_of_strikes(self) -> Self:
        if self.min_strike_factor > self.max_strike_factor:
            remedy = f"lower it to max_strike_factor ({self.max_strike_factor:g})."
            raise mistake(remedy, "min_strike_factor")
        return self


class Hedges(Section):
    """Every hedge on offer in a scenario."""

    cfds: tuple[Cfd, ...] = ()
    forwards: ForwardTerms = ForwardTerms()
    calls: CallTerms = CallTerms()
    reserve_options: ReserveOptionTerms = ReserveOptionTerms()
    crr: CrrTerms = CrrTerms()

    @property
    def stated(self) -> list[StatedContract]:
        return list(self.stated_by_place.values())

    @property
    def stated_by_place(self) -> dict[tuple[str, int], StatedContract]:
        """The stated contracts of every kind, by their key and their place in its list."""
        return {
            (key, at): one
            for key, listed in self
            if isinstance(listed, tuple)
            for at, one in enumerate(listed)
        }

    @property
    def traded(self) -> list[HedgeStage]:
        """The stages in which somebody would trade."""
        wanted: dict[HedgeStage, object] = {
            "cfds": self.stated or self.forwards.sellers,
            "crr": self.crr.bids or self.crr.bidders or self.crr.file or self.crr.real_time,
            "calls": self.calls.buyers,
            "reserve_options": self.reserve_options.has_buyers,
        }
        return [stage for stage, used in wanted.items() if used]

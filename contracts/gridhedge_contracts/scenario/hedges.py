"""The hedges that a scenario offers, and the designs that set them side by side."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, NonNegativeFloat, PositiveFloat, model_validator

from gridhedge_contracts.base import MarketName as MarketName
from gridhedge_contracts.base import Name, Section, mistake
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.reserve_options import PricingModel, ReserveOptionTerms
from gridhedge_contracts.scenario.rights import CrrTerms
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_contracts.scenario.store_contracts import RevenueContract, SpreadSwap

HedgeStage = Literal["cfds", "crr", "calls", "reserve_options"]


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
                    problem = f"'{name}' is not one of {', '.join(known) or 'the parties'}."
                    raise mistake(problem, key, name)
        return self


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
    revenue_contracts: tuple[RevenueContract, ...] = ()
    spread_swaps: tuple[SpreadSwap, ...] = ()
    forwards: ForwardTerms = ForwardTerms()
    calls: CallTerms = CallTerms()
    reserve_options: ReserveOptionTerms = ReserveOptionTerms()
    crr: CrrTerms = CrrTerms()

    @classmethod
    def of(cls, contracts: Iterable[StatedContract]) -> Self:
        """Each of the contracts in the list of its kind."""
        lists: dict[str, tuple[StatedContract, ...]] = {}
        for one in contracts:
            lists[one.section] = (*lists.get(one.section, ()), one)
        return cls().changed(**lists)

    @property
    def stated(self) -> list[StatedContract]:
        return list(self.stated_by_place.values())

    @property
    def stated_by_place(self) -> dict[tuple[str, int], StatedContract]:
        """The stated contracts of every kind, by their key and their place in its list."""
        lists = ((key, listed) for key, listed in self if isinstance(listed, tuple))
        return {(key, at): one for key, listed in lists for at, one in enumerate(listed)}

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


class Design(Section):
    """A variant of the scenario, on the same weather."""

    name: Name
    hedges: Hedges | None = None
    """In place of the scenario's."""
    only: tuple[HedgeStage, ...] | None = None
    """The kinds of hedge to keep on. By default, all that the scenario has."""
    set: Mapping[Name, JsonValue] = {}
    """Other values to change, by dotted path. An item of a list goes by its name or number."""

"""Term sheets: swaps, PPAs, floors, caps and collars. docs/contracts.md gives the formulas."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from gridhedge_contracts.base import MarketName, Name, mistake
from gridhedge_contracts.scenario.rights import TimeOfUse
from gridhedge_contracts.scenario.schedules import CalendarSchedule, ListedSchedule, Price, Volume
from gridhedge_contracts.scenario.stated import Reading, StatedContract

PRICE_KEYS = ("strike_price", "floor_price", "cap_price")


class Cfd(StatedContract):
    """A contract for differences on a reference price p.

    In each interval the seller receives volume × hours × (clip(p, floor, cap) − p + premium).
    """

    kind: ClassVar[str] = "cfd"

    mw: Volume | None = None
    """A fixed or shaped volume. For pay-as-produced, give `unit` instead."""
    unit: Name | None = None
    """The seller's unit whose output is the volume."""
    share: Annotated[float, Field(gt=0, le=1)] = 1
    """The part of that output."""
    volume: Literal["metered", "available", "awarded"] = "metered"
    """Which output: as delivered, as the weather allowed (proxy generation), or sold day-ahead."""
    strike_price: Price | None = None
    """It is both floor and cap."""
    floor_price: Price | None = None
    """The buyer tops the price up to this."""
    cap_price: Price | None = None
    """The seller pays back the price above this."""
    premium: float = 0
    """Per MWh of volume, from buyer to seller. Negative where the seller pays, as for a floor."""
    annual_payment: float = 0
    """From buyer to seller, accruing evenly over the hours of each calendar year."""
    escalation: Annotated[float, Field(gt=-1, le=1)] = 0
    """Strike, floor and cap grow by this share on each anniversary of `first_day`."""
    bus: Name
    """The bus or zone whose price it refers to."""
    market: MarketName = "day_ahead"
    """Which market's price it refers to."""
    period: TimeOfUse = "flat"
    """Outside these hours, which `market.peak` sets, the volume is zero."""
    negative_prices: Literal["pay", "zero", "suspend"] = "pay"
    """While the price is negative: pay as usual, count it as 0, or count the volume as 0."""
    negative_hours: Annotated[float, Field(gt=0, le=168)] | None = None
    """With `suspend`, only in unbroken spells of negative prices at least this long."""
    averaging: Literal["month", "year"] | None = None
    """The reference price is the mean of the calendar month or year."""
    weights: Name | None = None
    """A series that weights that mean, such as all wind farms' output."""

    @property
    def readings(self) -> Mapping[str, Reading]:
        readings = {"bus": Reading(self.market, self.bus)}
        if self.unit:
            readings["unit"] = Reading(self.volume, self.unit)
        if self.weights:
            readings["weights"] = Reading("series", self.weights)
        return readings

    @property
    def fair_term(self) -> str:
        return "premium" if self.strike_price is None else "strike_price"

    @model_validator(mode="after")
    def _has_one_volume(self) -> Self:
        if (self.mw is None) == (self.unit is None):
            raise mistake("give either mw, for a fixed volume, or unit, for pay-as-produced.")
        for key, default in (("share", 1), ("volume", "metered")):
            if self.unit is None and getattr(self, key) != default:
                remedy = f"Give 'unit' in place of 'mw', or remove '{key}'."
                raise mistake(f"'{key}' is of a unit's output, but 'mw' is fixed. {remedy}", key)
        if isinstance(self.mw, CalendarSchedule | ListedSchedule):
            values = self.mw.values if isinstance(self.mw, ListedSchedule) else self.mw.values()
            if min(values, default=0) < 0:
                raise mistake("a volume cannot be negative. Swap buyer and seller for that.", "mw")
        return self

    @model_validator(mode="after")
    def _has_one_price_rule(self) -> Self:
        given = [key for key in PRICE_KEYS if getattr(self, key) is not None]
        if self.strike_price is not None and len(given) > 1:
            problem = f"'strike_price' is both floor and cap, so it cannot go with '{given[1]}'"
            raise mistake(f"{problem}. Remove one of the two.", given[1])
        if not (given or self.premium or self.annual_payment):
            raise mistake("'strike_price' is missing. Add it, or 'floor_price' or 'cap_price'.")
        floor, cap = self.floor_price, self.cap_price
        if isinstance(floor, float) and isinstance(cap, float) and floor > cap:
            problem = f"'floor_price' ({floor:g}) is above 'cap_price' ({cap:g})"
            raise mistake(f"{problem}. Lower the floor, or raise the cap.", "floor_price")
        if self.escalation and not given:
            problem = "'escalation' needs a 'strike_price', 'floor_price' or 'cap_price' to raise"
            raise mistake(f"{problem}. Add one, or remove it.", "escalation")
        return self

    @model_validator(mode="after")
    def _has_what_its_clauses_need(self) -> Self:
        if self.negative_hours and self.negative_prices != "suspend":
            problem = "'negative_hours' goes with 'negative_prices: suspend'"
            raise mistake(f"{problem}. Add that, or remove this.", "negative_hours")
        if self.weights and not self.averaging:
            problem = "'weights' goes with 'averaging: month' or 'averaging: year'"
            raise mistake(f"{problem}. Add one, or remove this.", "weights")
        return self

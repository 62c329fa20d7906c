"""Term sheets: swaps, PPAs, floors, caps and collars (docs/reference/contracts.md)."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from gridhedge_contracts.base import MarketName, Name, mistake
from gridhedge_contracts.scenario.rights import TimeOfUse
from gridhedge_contracts.scenario.schedules import (
    CalendarSchedule,
    ListedSchedule,
    Price,
    Term,
    Volume,
)
from gridhedge_contracts.scenario.stated import Average, Reading, StatedContract

PRICE_KEYS = ("strike_price", "floor_price", "cap_price")
_VOLUMES = {"metered": "as produced by", "available": "as available at", "awarded": "as awarded to"}


class Cfd(StatedContract):
    """A contract for differences on a reference price p.

    In each interval the seller receives volume × hours × (clip(p, floor, cap) − p + premium).
    """

    kind: ClassVar[str] = "cfd"

    mw: Volume | None = None
    """A fixed or shaped volume. For pay-as-produced, give `unit` instead."""
    unit: Name | None = None
    """The seller's unit whose output is the volume. Or a portfolio that has a store: the volume is
    then what the site delivers, less what it draws."""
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
    certificates: bool = False
    """Its volume's certificates go to the buyer."""
    certificate_price: Price | None = None
    """What each of those is worth. By default, what those of the seller's plant fetch."""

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

    @property
    def average(self) -> Average | None:
        if self.averaging is None:
            return None
        price, weights = self.readings["bus"], self.readings.get("weights")
        return Average(self.averaging, price, weights, self.negative_prices == "zero")

    @property
    def spell_hours(self) -> float:
        return self.negative_hours or 0

    @property
    def is_steady(self) -> bool:
        is_dated = self.first_day or self.last_day or self.escalation or self.waits
        terms = (getattr(self, key) for key in (*PRICE_KEYS, "certificate_price"))
        are_numbers = all(isinstance(term, float | None) for term in terms)
        return are_numbers and self.period == "flat" and not is_dated

    @property
    def carries_certificates(self) -> bool:
        return self.certificates

    def on_unit(self, name: str) -> Self:
        return self.changed(unit=name)

    def foreseen_in(self, market: MarketName) -> Self:
        """Only day-ahead prices that have cleared tell how long a negative spell will last."""
        is_known = self.negative_hours is None or self.market == "day_ahead" != market
        return self if is_known else self.changed(negative_hours=None)

    def per_unit(self) -> tuple[float, Self]:
        key = "share" if self.unit else "mw"
        if not isinstance(size := getattr(self, key), int | float):
            return 1, self
        whole = {key: 1.0, "annual_payment": self.annual_payment / size}
        return size, self.changed(**whole)

    def volume_in_words(self) -> str | None:
        if self.mw is not None:
            return None if isinstance(self.mw, float) else f"shaped {_in_words(self.mw)}"
        share = f"{100 * self.share:g}% " if self.share != 1 else ""
        return f"{share}{_VOLUMES[self.volume]} {self.unit}"

    def terms_in_words(self) -> str:
        """All but its parties, place, volume, and a strike that is one number throughout."""
        shown = {"floor": self.floor_price, "cap": self.cap_price}
        if self.escalation or not isinstance(self.strike_price, float):
            shown["strike"] = self.strike_price
        words = [f"{name} {_in_words(term)}" for name, term in shown.items() if term is not None]
        spell = f" for {self.negative_hours:g} hours or more" if self.negative_hours else ""
        weighted = f" weighted by {self.weights}" if self.weights else ""
        clauses = {
            f"escalating {100 * self.escalation:g}% a year": self.escalation,
            f"premium {_in_words(self.premium)}": self.premium,
            f"{_in_words(self.annual_payment)} a year": self.annual_payment,
            f"{self.period.replace('_', '-')} hours": self.period != "flat",
            "negative prices count as 0": self.negative_prices == "zero",
            f"suspended at negative prices{spell}": self.negative_prices == "suspend",
            f"on the {self.averaging}'s mean{weighted}": self.averaging,
            "with certificates": self.certificates,
        }
        return ", ".join([*words, *(text for text, applies in clauses.items() if applies)])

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
        if self.certificate_price is not None and not self.certificates:
            problem = "'certificate_price' goes with 'certificates: true'"
            raise mistake(f"{problem}. Add that, or remove this.", "certificate_price")
        return self


def _in_words(term: Term) -> str:
    if isinstance(term, int | float):
        return f"{term:,.10g}".replace("-", "−")
    if isinstance(term, CalendarSchedule):
        return next(key for key, values in term if values is not None).replace("_", " ")
    return "by interval"

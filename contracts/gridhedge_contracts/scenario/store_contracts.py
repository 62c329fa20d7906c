"""The contracts on which batteries are financed (docs/guides/batteries.md)."""

from calendar import month_name
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from gridhedge_contracts.base import MarketName, Name, Share, mistake
from gridhedge_contracts.scenario.schedules import Yearly, YearlyAmounts
from gridhedge_contracts.scenario.stated import Reading, StatedContract


class _ForAFee(StatedContract):
    """Its price is a payment by the year."""

    annual_payment: float = 0
    """From buyer to seller, accruing evenly over the hours of each year. It is negative
    where the seller pays, as for a floor."""

    @property
    def fair_term(self) -> str:
        return "annual_payment"

    def _in_words(self, clauses: Mapping[str, object]) -> str:
        fee = {f"{_amount(self.annual_payment)} a year": self.annual_payment}
        return ", ".join(text for text, applies in {**clauses, **fee}.items() if applies)


class RevenueContract(_ForAFee):
    """A toll, a floor, a revenue share, or a cap and floor, on a period's revenue R.

    The seller receives share × clip(below × max(floor − R, 0) − above × max(R − cap, 0), ±limit).
    """

    kind: ClassVar[str] = "revenue_contract"

    units: Annotated[
        tuple[Name, ...],
        Field(min_length=1),
        BeforeValidator(lambda x: [x] if isinstance(x, str | int) else x),
    ]
    """The seller's units, or portfolios. R is what they earn in the markets, before costs and
    contracts."""
    settled: Literal["year", "quarter", "month"] = "year"
    """The period over which R is added up."""
    first_month: Annotated[int, Field(ge=1, le=12)] = 1
    """The month in which its years begin, such as 7 for July. In `by_year`, a year has the number
    of the one in which it begins."""
    floor: Yearly | None = None
    """An amount a year, as are `cap` and `limit`. A shorter period has its part of them."""
    cap: Yearly | None = None
    limit: Yearly | None = None
    """The most that either side pays, before `share` and `annual_payment`."""
    share: Annotated[float, Field(gt=0, le=1)] = 1
    """The part of the units that it covers."""
    below: Share = 1
    """The part of a shortfall from the floor that the buyer makes up."""
    above: Share = 1
    """The part of the revenue above the cap that the buyer takes."""

    @property
    def readings(self) -> Mapping[str, Reading]:
        return {f"units.{at}": Reading("earned", name) for at, name in enumerate(self.units)}

    def per_unit(self) -> tuple[float, Self]:
        return self.share, self.changed(share=1.0, annual_payment=self.annual_payment / self.share)

    def volume_in_words(self) -> str:
        share = f"{100 * self.share:g}% of " if self.share != 1 else ""
        return f"{share}the revenue of {', '.join(self.units)}"

    def terms_in_words(self) -> str:
        is_toll = (self.floor, self.cap, self.below, self.above) == (0, 0, 1, 1)
        return self._in_words(
            {
                "toll": is_toll,
                f"floor {_amount(self.floor)}": self.floor is not None and not is_toll,
                f"{100 * self.below:g}% of any shortfall": self.below != 1,
                f"gives up {100 * self.above:g}% above {_amount(self.cap)}": self.cap is not None
                and not is_toll,
                f"limit {_amount(self.limit)}": self.limit is not None,
                f"settled by the {self.settled}": self.settled != "year",
                f"in years from {month_name[self.first_month]}": self.first_month != 1,
            }
        )

    @model_validator(mode="after")
    def _has_a_floor_or_a_cap(self) -> Self:
        if self.floor is None and self.cap is None:
            raise mistake("give a 'floor', a 'cap' or both. For a toll, both are 0.")
        for share, bound in (("below", "floor"), ("above", "cap")):
            if getattr(self, share) != 1 and getattr(self, bound) is None:
                raise mistake(f"it goes with '{bound}'. Add that, or remove this.", share)
        return self


class SpreadSwap(_ForAFee):
    """A swap on each day's top and bottom hours (TBx). For each market day, the seller pays

    mw × (the sum of the dearest hourly prices − the sum of the cheapest ÷ efficiency).
    """

    kind: ClassVar[str] = "spread_swap"

    bus: Name
    """The bus or zone whose price it refers to."""
    market: MarketName = "day_ahead"
    mw: PositiveFloat
    hours: Annotated[int, Field(ge=1, le=12)]
    """How many of the dearest hours count, and as many of the cheapest."""
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1

    @property
    def readings(self) -> Mapping[str, Reading]:
        return {"bus": Reading(self.market, self.bus)}

    def per_unit(self) -> tuple[float, Self]:
        return self.mw, self.changed(mw=1.0, annual_payment=self.annual_payment / self.mw)

    def terms_in_words(self) -> str:
        losses = {f"efficiency {self.efficiency:g}": self.efficiency != 1}
        return self._in_words({f"the daily {self.hours}-hour spread": True, **losses})


def _amount(money: Yearly | None) -> str:
    if isinstance(money, YearlyAmounts):
        return "by year"
    return f"{money or 0:,.12g}".replace("-", "−")

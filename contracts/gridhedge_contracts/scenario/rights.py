"""Congestion revenue rights: the terms that a scenario states, and what a run awards."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Discriminator, Field, PositiveFloat, Tag, model_validator

from gridhedge_contracts.base import Name, Section, mistake
from gridhedge_contracts.scenario.files import TimeZone

RightKind = Literal["obligation", "option"]
TimeOfUse = Literal["flat", "peak", "off_peak"]
Side = Literal["buy", "sell", "held"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class PathOrder(Section):
    """MW from a source to a sink, each a bus, hub or zone."""

    name: Name
    holder: Name
    source: Name
    sink: Name
    mw: Annotated[float, Field(gt=0, le=1e7)]
    period: TimeOfUse = "flat"
    """The hours in which it pays."""
    price: Annotated[float, Field(ge=-1e7, le=1e7)] | None = None
    """The most that a buyer pays per MWh, or the least that a seller takes.

    Leave it out for what the outlook says that the right is worth to its holder.
    """

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        if self.source == self.sink:
            raise mistake(f"both ends are at '{self.sink}'. Name two places.", "sink")
        return self


class CrrBid(PathOrder):
    """An order for the right to mw × (price at sink − price at source) in day-ahead hours."""

    kind: RightKind = "obligation"
    """An option is paid only when that difference is positive."""
    side: Side = "buy"
    """`held` states a right owned before the auction, and `sell` offers some of one."""


class PeakHours(Section):
    """The peak hours. All others are off-peak.

    The defaults below hold if both ends are given. If not, a key that is left out is the market's.
    """

    from_hour: Annotated[int, Field(ge=0, le=23)] = 6
    to_hour: Annotated[int, Field(ge=1, le=24)] = 22
    days: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri")
    holidays: (
        Annotated[
            Annotated[Name, Tag("a calendar")] | Annotated[tuple[date, ...], Tag("dates")],
            Discriminator(lambda given: "a calendar" if isinstance(given, str) else "dates"),
        ]
        | None
    ) = None
    """Days that are off-peak: `nerc`, a country's code such as DE or DE-BY, or a list of dates."""
    time_zone: TimeZone | None = None
    """The clock of these hours and days, if it is not the scenario's."""

    def in_words(self) -> str:
        """Such as "08:00 to 20:00, Monday to Friday, holidays included"."""
        at = sorted({get_args(Weekday).index(day) for day in self.days})
        days = ", ".join(_DAY_NAMES[one] for one in at) or "on no day"
        if len(at) > 2 and at[-1] - at[0] == len(at) - 1:
            days = f"{_DAY_NAMES[at[0]]} to {_DAY_NAMES[at[-1]]}"
        if not self.holidays:
            days_off = "holidays included"
        elif isinstance(self.holidays, str):
            days_off = f"except {self.holidays.upper()} holidays"
        else:
            days_off = "except the holidays that the scenario lists"
        clock = f" {self.time_zone} time" if self.time_zone else ""
        return f"{self.from_hour:02}:00 to {self.to_hour:02}:00{clock}, {days}, {days_off}"

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.to_hour <= self.from_hour:
            raise mistake(f"choose an hour after from_hour ({self.from_hour}).", "to_hour")
        return self


class CrrTerms(Section):
    """The auction before each contract period, and how its rights are funded."""

    capacity_share: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of each branch's limit that rights may use, held ones included."""
    n_minus_1: bool | None = None
    """Test the rights against the loss of any one branch. By default, as the market does."""
    peak: PeakHours | None = None
    """By default, `market.peak`."""
    bids: tuple[CrrBid, ...] = ()
    """They stand in every auction of the run."""
    file: Path | None = None
    """More bids, in the columns of `gridhedge crr-auction`. Relative to the scenario file."""
    bidders: tuple[Name, ...] = ()
    """Participants that bid for the paths which their CfDs leave exposed."""
    min_mw: PositiveFloat = 1
    """The smallest such bid."""
    real_time: tuple[PathOrder, ...] = ()
    """Bids in each day-ahead market for obligations that pay the real-time price difference."""
    shortfall: Literal["pro_rata", "by_constraint", "full_funding"] = "pro_rata"
    """Who bears missing rent: all claims alike, those on the oversold limits, or the loads."""
    auction_revenue: Literal["loads", "shortfalls_first"] = "loads"
    """Whether it first repays the cuts that the period's spare rent could not."""

"""What every contract that a scenario states has, whatever its kind."""

from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from gridhedge_contracts.base import Name, Section, mistake

ReadingKind = Literal[
    "day_ahead", "real_time", "shortfall", "surplus", "metered", "available", "awarded", "series"
]


class Reading(NamedTuple):
    """A value that a contract settles on: a place's price, a unit's output, or a series."""

    kind: ReadingKind
    name: str


class StatedContract(Section):
    """An agreement between two participants, settled in money on the market's readings."""

    kind: ClassVar[str]
    """Its kind in the contracts table, and the first part of its id."""

    name: Name
    buyer: Name
    seller: Name
    first_day: date | None = None
    """With `last_day`, the days that it covers. By default, the whole run."""
    last_day: date | None = None

    @property
    @abstractmethod
    def readings(self) -> Mapping[str, Reading]:
        """What it settles on, by the key that names each."""

    @property
    def fair_term(self) -> str | None:
        """The key whose fair value reports give. Payments must be linear in it."""
        return None

    def covers(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    def days_within(self, first_day: date, last_day: date) -> tuple[date, date] | None:
        """The first and last of these days that it covers, if any."""
        first = max(self.first_day or first_day, first_day)
        last = min(self.last_day or last_day, last_day)
        return (first, last) if first <= last else None

    def id_on(self, day: date, run_start: date) -> str:
        """Its name in the ledger. It has one for each contract period."""
        first = max(day.replace(day=1), run_start, self.first_day or run_start)
        return f"{self.kind}/{first}/{self.name}"

    @model_validator(mode="after")
    def _has_two_parties_and_some_days(self) -> Self:
        if self.buyer == self.seller:
            raise mistake("the seller is also the buyer. Name another participant.", "seller")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise mistake(f"choose a day on or after first_day ({self.first_day}).", "last_day")
        return self

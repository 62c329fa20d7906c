"""What every contract that a scenario states has, whatever its kind."""

from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import model_validator

from gridhedge_contracts.base import MarketName, Name, Section, mistake

PriceReading = Literal["day_ahead", "real_time", "shortfall", "surplus"]
OutputReading = Literal["available", "offered", "awarded", "metered"]
ReadingKind = Literal[PriceReading, OutputReading, "earned", "series"]


class Reading(NamedTuple):
    """A value that a contract settles on: a place's price, a unit's output, or a series.

    `earned` is what the markets pay a unit per hour.
    """

    kind: ReadingKind
    name: str

    @property
    def is_price(self) -> bool:
        return self.kind in get_args(PriceReading)

    @property
    def is_output(self) -> bool:
        return self.kind in get_args(OutputReading)

    @property
    def names_units(self) -> bool:
        return self.is_output or self.kind == "earned"


class Average(NamedTuple):
    """A mean price that contracts settle on. Contracts with equal ones share its value."""

    period: Literal["month", "year"]
    price: Reading
    weights: Reading | None
    negatives_as_zero: bool


class StatedContract(Section):
    """An agreement between two participants, settled in money on the market's readings.

    Each kind overrides the answers below that are not its own. Those that need arrays are given by
    its `Payoff`.
    """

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
    def section(self) -> str:
        """The key of `hedges` that lists its kind."""
        return f"{self.kind}s"

    @property
    def fair_term(self) -> str | None:
        """The key whose fair value reports give: a price for each MWh, or `annual_payment`."""
        return None

    @property
    def average(self) -> Average | None:
        """The mean price that it settles on, if any."""
        return None

    @property
    def spell_hours(self) -> float:
        """An interval's payment may depend on the prices of so many hours on either side."""
        return 0

    @property
    def waits(self) -> bool:
        """Whether an interval's payment depends on other intervals."""
        return bool(self.average or self.spell_hours)

    @property
    def is_steady(self) -> bool:
        """Whether one price earns a MWh the same in any interval of any day."""
        return False

    @property
    def carries_certificates(self) -> bool:
        """Whether its buyer gets the certificates of its volume."""
        return False

    def changes_offers_of(self, market: MarketName = "day_ahead") -> str | None:
        """The plant whose output in a market changes the payment, if any."""
        # By real time, what was sold day-ahead is fixed.
        volumes = ("metered", "awarded") if market == "day_ahead" else ("metered",)
        return next((name for kind, name in self.readings.values() if kind in volumes), None)

    def on_unit(self, name: str) -> Self:  # noqa: ARG002
        """The same terms on one unit of the site whose output it is on."""
        return self

    def foreseen_in(self, market: MarketName) -> Self:  # noqa: ARG002
        """The terms as far as a plant can count on them when it offers in a market."""
        return self

    def per_unit(self) -> tuple[float, Self]:
        """A size and some terms, such that it pays the size times what those pay."""
        return 1, self

    def volume_in_words(self) -> str | None:
        """Its volume for a table, unless that is a fixed number of MW."""
        return None

    def terms_in_words(self) -> str:
        """Its terms for a table that shows the parties already."""
        own = self.model_dump(exclude=set(StatedContract.model_fields), exclude_none=True)
        return ", ".join(f"{key} {value}" for key, value in own.items())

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

    @model_validator(mode="before")
    @classmethod
    def _may_name_its_kind(cls, written: Any) -> Any:
        """An offer names its kind, and can be signed as it is written."""
        if not (isinstance(written, dict) and "kind" in written):
            return written
        if written["kind"] != cls.kind:
            raise mistake(f"this list is for the kind {cls.kind}. Move it to its own.", "kind")
        return {key: value for key, value in written.items() if key != "kind"}

    @model_validator(mode="after")
    def _has_two_parties_and_some_days(self) -> Self:
        if self.buyer == self.seller:
            raise mistake("the seller is also the buyer. Name another participant.", "seller")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise mistake(f"choose a day on or after first_day ({self.first_day}).", "last_day")
        return self

"""Double-entry bookkeeping in whole cents."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any, Literal, Self, TypedDict

from pydantic import AwareDatetime, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from gridhedge_contracts.base import Model

OPERATOR_PREFIX = "operator:"
CONGESTION_ACCOUNT = "operator:congestion"
BALANCING_ACCOUNT = "operator:balancing"
PENALTY_ACCOUNT = "operator:penalties"
UPLIFT_ACCOUNT = "operator:uplift"
RESERVE_ACCOUNT = "operator:reserves"
CRR_ACCOUNT = "operator:crr"
CRR_BALANCING_ACCOUNT = "operator:crr_balancing"
OPTION_ACCOUNT = "operator:options"

REST_OF_MARKET = "Rest of market"
"""In a backtest, the other side of every trade with the operator."""

Charge = Literal[
    "day_ahead_energy",
    "real_time_energy",
    "imbalance_penalty",
    "straying_penalty",
    "day_ahead_reserve",
    "real_time_reserve",
    "make_whole",
    "real_time_make_whole",
    "cfd",
    "call_premium",
    "call_exercise",
    "call_delivery",
    "put_premium",
    "put_exercise",
    "put_delivery",
    "option_premium",
    "option_exercise",
    "option_delivery",
    "crr_auction",
    "crr_payout",
    "crr_shortfall",
    "crr_balancing",
    "crr_true_up",
    "real_time_crr_purchase",
    "real_time_crr_payout",
    "penalty_refund",
    "balancing_allocation",
    "reserve_allocation",
    "option_allocation",
    "uplift_allocation",
    "congestion_refund",
    "crr_auction_refund",
    "outside_market",
]


class Posting(Model):
    """One side of a transaction."""

    account: str
    amount_cents: int
    """Positive when the account receives it."""
    reference: str | None = None
    """The asset or contract concerned."""
    quantity_mwh: float | None = None
    """Positive when sold. A lump sum has none."""
    price: float | None = None
    """Per MWh, weighted over the hour's intervals. Times the quantity, it gives the amount."""


class Transaction(Model):
    """Postings that sum to zero."""

    id: str
    interval_start: AwareDatetime
    charge: Charge
    postings: tuple[Posting, ...]

    @model_validator(mode="after")
    def _balances(self) -> Self:
        _check_balance(self.id, [posting.amount_cents for posting in self.postings])
        return self


class Line(TypedDict):
    """A `Posting`'s fields."""

    account: str
    amount_cents: int
    reference: str | None
    quantity_mwh: float | None
    price: float | None


class Entry(TypedDict):
    """A `Transaction`'s fields."""

    id: str
    interval_start: datetime
    charge: Charge
    postings: list[Line]


class Transactions(Sequence[Transaction]):
    """A day's hundreds of postings, kept as plain entries until someone asks for their models.

    Making the models would cost more than working out the amounts.
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        cents = itemgetter("amount_cents")
        for entry in entries:
            _check_balance(entry["id"], map(cents, entry["postings"]))
        self.entries = entries

    @cached_property
    def lines(self) -> Sequence[Line]:
        return [line for entry in self.entries for line in entry["postings"]]

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, at: Any) -> Any:
        return self._models[at]

    def __eq__(self, other: object) -> bool:
        return self._models == (other._models if isinstance(other, Transactions) else other)

    def __repr__(self) -> str:
        return repr(self._models)

    @cached_property
    def _models(self) -> tuple[Transaction, ...]:
        return tuple(map(Transaction.model_validate, self.entries))

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _: object, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        """In a message it is an array of `Transaction`s, and is checked as one."""

        def of(models: Iterable[Transaction]) -> Transactions:
            entries: Any = [vars(x) | {"postings": list(map(vars, x.postings))} for x in models]
            return cls(entries)

        checked = core_schema.no_info_after_validator_function(of, handler(tuple[Transaction, ...]))
        return core_schema.json_or_python_schema(
            checked,
            core_schema.union_schema([core_schema.is_instance_schema(cls), checked]),
            serialization=core_schema.plain_serializer_function_ser_schema(attrgetter("entries")),
        )


def _check_balance(transaction: str, cents: Iterable[int]) -> None:
    if total := sum(cents):
        raise ValueError(f"transaction {transaction} is out of balance by {total} cents")

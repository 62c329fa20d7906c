"""Double-entry bookkeeping in whole cents."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from itertools import accumulate, chain, pairwise, repeat
from operator import attrgetter
from typing import Any, Literal, Self, TypeVar

from pydantic import AwareDatetime, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from gridhedge_contracts.base import Model

T = TypeVar("T")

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
        if total := sum([posting.amount_cents for posting in self.postings]):
            raise _out_of_balance(self.id, total)
        return self


Line = tuple[str, int, str | None, float | None, float | None]
"""A `Posting`'s fields, in order."""
Entry = tuple[str, datetime, Charge, Sequence[Line]]
"""A `Transaction`'s."""


class Transactions(Sequence[Transaction]):
    """A day's hundreds of postings, kept in columns until someone asks for their models.

    Making the models would cost more than working out the amounts.
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.ids, self.starts, self.charges, postings = _columns(entries, 4)
        self.sizes = tuple(map(len, postings))
        """How many postings each has. The columns below have a row for each posting."""
        lines = list(chain.from_iterable(postings))
        self.accounts, self.cents, self.references, self.mwh, self.prices = _columns(lines, 5)
        running_cents = list(accumulate(self.cents, initial=0))
        for id_, end in zip(self.ids, accumulate(self.sizes), strict=True):
            if running_cents[end]:
                raise _out_of_balance(id_, running_cents[end])

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, at: Any) -> Any:
        return self._models[at]

    def __eq__(self, other: object) -> bool:
        return self._models == (other._models if isinstance(other, Transactions) else other)

    def __repr__(self) -> str:
        return repr(self._models)

    def by_posting(self, column: Sequence[T]) -> list[T]:
        """One of the transactions' columns, with a row for each posting."""
        return list(chain.from_iterable(map(repeat, column, self.sizes)))

    @cached_property
    def _models(self) -> tuple[Transaction, ...]:
        return tuple(map(Transaction.model_validate, self._fields()))

    def _fields(self) -> list[dict[str, Any]]:
        lines = zip(self.accounts, self.cents, self.references, self.mwh, self.prices, strict=True)
        postings = [
            {
                "account": account,
                "amount_cents": cents,
                "reference": reference,
                "quantity_mwh": mwh,
                "price": price,
            }
            for account, cents, reference, mwh, price in lines
        ]
        spans = pairwise(accumulate(self.sizes, initial=0))
        entries = zip(self.ids, self.starts, self.charges, spans, strict=True)
        return [
            {"id": id_, "interval_start": start, "charge": charge, "postings": postings[first:end]}
            for id_, start, charge, (first, end) in entries
        ]

    @classmethod
    def _of(cls, models: Iterable[Transaction]) -> Self:
        line = attrgetter(*Posting.model_fields)
        return cls([(x.id, x.interval_start, x.charge, [*map(line, x.postings)]) for x in models])

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _: object, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        """In a message it is an array of `Transaction`s, and is checked as one."""
        models = handler(tuple[Transaction, ...])
        checked = core_schema.no_info_after_validator_function(cls._of, models)
        return core_schema.json_or_python_schema(
            checked,
            core_schema.union_schema([core_schema.is_instance_schema(cls), checked]),
            serialization=core_schema.plain_serializer_function_ser_schema(cls._fields),
        )


def _columns(rows: Sequence[tuple[Any, ...]], count: int) -> Iterable[tuple[Any, ...]]:
    return zip(*rows, strict=True) if rows else [()] * count


def _out_of_balance(transaction: str, cents: int) -> ValueError:
    return ValueError(f"transaction {transaction} is out of balance by {cents} cents")


class Exercise(Model):
    """The use made of one call or reserve option."""

    contract: str
    mwh: float
    penalty_avoided_cents: int


class LatePayment(Model):
    """A payment for an earlier day, which waited for a month's mean or the end of a spell."""

    contract: str
    buyer: str
    seller: str
    delivery_day: date
    mwh: float
    amount_cents: int
    """To the seller."""


class ParticipantTotals(Model):
    """One participant's results since the run began."""

    generation_mwh: float = 0
    consumption_mwh: float = 0
    production_cost: float = 0
    amount_cents: Mapping[Charge, int] = {}

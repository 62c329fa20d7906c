"""Writing one day's transactions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import TypedDict

from pydantic import TypeAdapter

from gridhedge_contracts.ledger import OPERATOR_PREFIX, Charge, Transaction
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.payoffs.cents import apportion, to_cents
from gridhedge_shared.time.days import HOUR

_PRICE_DECIMALS = 10
"""Enough that a month's load times the price is still right to the cent."""


_TRANSACTIONS = TypeAdapter(tuple[Transaction, ...])


class Line(TypedDict):
    """A posting's fields. A day's are checked together, far sooner than one by one."""

    account: str
    amount_cents: int
    reference: str | None
    quantity_mwh: float | None
    price: float | None


def posting(
    account: str, amount: float, reference: str | None = None, mwh: float | None = None
) -> Line:
    quantity_mwh = (round(mwh, DECIMALS) or None) if mwh else None
    return {
        "account": account,
        "amount_cents": to_cents(amount),
        "reference": reference,
        "quantity_mwh": quantity_mwh,
        "price": round(amount / mwh, _PRICE_DECIMALS) + 0.0 if mwh and quantity_mwh else None,
    }


class Journal:
    """A day's transactions, hour by hour, and the operator's balances."""

    def __init__(self, day: date, start: datetime, opening_cents: Mapping[str, int]) -> None:
        self._day, self._start = day, start
        self._by_hour: dict[int, list[tuple[Charge, list[Line]]]] = defaultdict(list)
        self._operator_cents: dict[str, Counter[int]] = defaultdict(Counter)
        for account, cents in opening_cents.items():
            self._operator_cents[account][0] = cents

    def transactions(self) -> tuple[Transaction, ...]:
        entries = []
        for hour in sorted(self._by_hour):
            stem, start = f"{self._day}h{hour:02d}", self._start + hour * HOUR
            entries += [
                {"id": f"{stem}/{n}", "interval_start": start, "charge": charge, "postings": sides}
                for n, (charge, sides) in enumerate(self._by_hour[hour], start=1)
            ]
        return _TRANSACTIONS.validate_python(entries)

    def operator_cents(self) -> dict[str, int]:
        return {account: moves.total() for account, moves in sorted(self._operator_cents.items())}

    def transfer(
        self,
        hour: int,
        charge: Charge,
        *,
        payer: str,
        payee: str,
        amount: float,
        reference: str,
        mwh: float,
    ) -> None:
        """One account pays another, which sells it `mwh`."""
        sides = [posting(payer, -amount, reference, -mwh), posting(payee, amount, reference, mwh)]
        self._record(hour, charge, sides)

    def clear(self, hour: int, charge: Charge, postings: Iterable[Line], through: str) -> None:
        """Many accounts settle with one of the operator's, which keeps the difference."""
        if not (sides := list(postings)):
            return
        difference = posting(through, 0)
        difference["amount_cents"] = -sum(side["amount_cents"] for side in sides)
        self._record(hour, charge, [*sides, difference])

    def empty(self, hour: int, charge: Charge, account: str, mwh: Mapping[str, float]) -> None:
        """Share out an operator account's balance at an hour's end in proportion to `mwh`."""
        shares = apportion(self.balance(account, hour), mwh)
        postings = [
            posting(name, cents / 100, mwh=-mwh[name]) for name, cents in shares.items() if cents
        ]
        self.clear(hour, charge, postings, through=account)

    def sweep(self, hour: int, charge: Charge, account: str, into: str) -> None:
        """Move one operator account's balance at an hour's end to another."""
        self.clear(hour, charge, [posting(into, self.balance(account, hour) / 100)], account)

    def balance(self, account: str, hour: int) -> int:
        return sum(cents for at, cents in self._operator_cents[account].items() if at <= hour)

    def _record(self, hour: int, charge: Charge, postings: Iterable[Line]) -> None:
        # Energy traded at a price of zero is still a line of the ledger.
        kept = [side for side in postings if side["amount_cents"] or side["quantity_mwh"]]
        if kept:
            self._by_hour[hour].append((charge, kept))
        for side in kept:
            if side["account"].startswith(OPERATOR_PREFIX):
                self._operator_cents[side["account"]][hour] += side["amount_cents"]

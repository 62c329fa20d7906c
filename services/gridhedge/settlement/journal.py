"""Writing one day's transactions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime

from gridhedge_contracts.ledger import OPERATOR_PREFIX, Charge, Posting, Transaction
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.payoffs.cents import apportion, to_cents
from gridhedge_shared.time.days import HOUR

_PRICE_DECIMALS = 10
"""Enough that a month's load times the price is still right to the cent."""


def posting(
    account: str, amount: float, reference: str | None = None, mwh: float | None = None
) -> Posting:
    quantity_mwh = round(mwh or 0, DECIMALS) or None
    return Posting(
        account=account,
        amount_cents=to_cents(amount),
        reference=reference,
        quantity_mwh=quantity_mwh,
        price=round(amount / mwh, _PRICE_DECIMALS) + 0.0 if mwh and quantity_mwh else None,
    )


class Journal:
    """A day's transactions, hour by hour, and the operator's balances."""

    def __init__(self, day: date, start: datetime, opening_cents: Mapping[str, int]) -> None:
        self._day, self._start = day, start
        self._by_hour: dict[int, list[Transaction]] = defaultdict(list)
        self._operator_cents: dict[str, Counter[int]] = defaultdict(Counter)
        for account, cents in opening_cents.items():
            self._operator_cents[account][0] = cents

    def transactions(self) -> tuple[Transaction, ...]:
        return tuple(entry for hour in sorted(self._by_hour) for entry in self._by_hour[hour])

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

    def clear(self, hour: int, charge: Charge, postings: Iterable[Posting], through: str) -> None:
        """Many accounts settle with one of the operator's, which keeps the difference."""
        if not (sides := list(postings)):
            return
        difference = Posting(
            account=through, amount_cents=-sum(side.amount_cents for side in sides)
        )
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

    def _record(self, hour: int, charge: Charge, postings: Iterable[Posting]) -> None:
        # Energy traded at a price of zero is still a line of the ledger.
        kept = tuple(side for side in postings if side.amount_cents or side.quantity_mwh)
        if not kept:
            return
        entries = self._by_hour[hour]
        entries.append(
            Transaction(
                id=f"{self._day}h{hour:02d}/{len(entries) + 1}",
                interval_start=self._start + hour * HOUR,
                charge=charge,
                postings=kept,
            )
        )
        for side in kept:
            if side.account.startswith(OPERATOR_PREFIX):
                self._operator_cents[side.account][hour] += side.amount_cents

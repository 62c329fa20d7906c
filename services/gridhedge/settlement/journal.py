"""Writing one day's transactions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime

from gridhedge_contracts.results.ledger import OPERATOR_PREFIX, Charge, Entry, Line, Transactions
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.payoffs.cents import apportion, to_cents
from gridhedge_shared.time.days import HOUR

_PRICE_DECIMALS = 10
"""Enough that a month's load times the price is still right to the cent."""


def posting(
    account: str, amount: float, reference: str | None = None, mwh: float | None = None
) -> Line:
    if mwh and (quantity_mwh := round(mwh, DECIMALS)):
        price = round(amount / mwh, _PRICE_DECIMALS) + 0.0
        # Either may be NumPy's kind of number.
        return account, to_cents(amount), reference, float(quantity_mwh), float(price)
    return account, to_cents(amount), reference, None, None


class Journal:
    """A day's transactions, hour by hour, and the operator's balances."""

    def __init__(self, day: date, start: datetime, opening_cents: Mapping[str, int]) -> None:
        self._day, self._start = day, start
        self._by_hour: dict[int, list[tuple[Charge, list[Line]]]] = defaultdict(list)
        self._operator_cents: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for account, cents in opening_cents.items():
            self._operator_cents[account][0] = cents

    def transactions(self) -> Transactions:
        entries: list[Entry] = []
        day = self._day.isoformat()
        for hour in sorted(self._by_hour):
            stem, start = f"{day}h{hour:02d}", self._start + hour * HOUR
            entries += [
                (f"{stem}/{n}", start, charge, sides)
                for n, (charge, sides) in enumerate(self._by_hour[hour], start=1)
            ]
        return Transactions(entries)

    def operator_cents(self) -> dict[str, int]:
        return {name: sum(moves.values()) for name, moves in sorted(self._operator_cents.items())}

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
        _, cents, _, sold_mwh, price = received = posting(payee, amount, reference, mwh)
        paid = payer, -cents, reference, sold_mwh and -sold_mwh, price
        self._record(hour, charge, (paid, received))

    def clear(self, hour: int, charge: Charge, postings: Sequence[Line], through: str) -> None:
        """Many accounts settle with one of the operator's, which keeps the difference."""
        kept_cents = 0
        for _, cents, _, _, _ in postings:
            kept_cents -= cents
        self._record(hour, charge, (*postings, (through, kept_cents, None, None, None)))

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
        kept = []
        for side in postings:
            account, cents, _, mwh, _ = side
            # Energy traded at a price of zero is still a line of the ledger.
            if cents or mwh:
                kept.append(side)
                if account.startswith(OPERATOR_PREFIX):
                    self._operator_cents[account][hour] += cents
        if kept:
            self._by_hour[hour].append((charge, kept))

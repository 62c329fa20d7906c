"""What the ledger should hold over some days, beside what it does."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.audit.span import HOUR, Span
from gridhedge_shared.arrays import Floats

_HALF = 0.5 + 5e-7
"""An amount that is half a cent but for the noise of floats rounds away from zero."""
_MWH_TOLERANCE = 1e-4


class Line(NamedTuple):
    hour: int
    charge: str
    account: str
    reference: str = ""


class Mismatch(NamedTuple):
    line: Line
    transactions: list[str]
    problem: str


class Book:
    """Charges are first entered as `due`. After `close`, the operator's accounts can be emptied."""

    def __init__(self, span: Span) -> None:
        self._posted, self._posted_mwh = Counter[Line](), defaultdict[Line, float](float)
        self._transactions = defaultdict[Line, list[str]](list)
        ledger = span.table("ledger").fillna({"reference": "", "quantity_mwh": 0})
        hours = ((ledger["interval_start"] - span.start) // HOUR).tolist()
        columns = ("charge", "account", "reference", "amount_cents", "quantity_mwh", "transaction")
        for hour, charge, account, reference, cents, mwh, transaction in zip(
            hours, *(ledger[column].tolist() for column in columns), strict=True
        ):
            line = Line(hour, charge, account, reference)
            self._posted[line] += cents
            self._posted_mwh[line] += mwh
            self._transactions[line].append(transaction)
        self._least, self._most = Counter[Line](), Counter[Line]()
        self._through: dict[Line, str] = {}
        self._due, self._due_mwh = Counter[Line](), defaultdict[Line, float](float)
        self.moves = defaultdict[str, Counter[int]](Counter)
        """What each account should receive, in cents by hour."""

    def due(self, line: Line, amount: float, mwh: float = 0, through: str | None = None) -> None:
        """One posting, which `through` pays if that is one of the operator's accounts."""
        noise = 1e-7 + 1e-11 * abs(cents := 100 * amount)
        self._least[line] += whole_cents(cents - noise)
        self._most[line] += whole_cents(cents + noise)
        self._due_mwh[line] += mwh
        if through:
            self._through[line] = through

    def transfer(self, line: Line, payer: str, amount: float, mwh: float) -> None:
        self.due(line, amount, mwh)
        self.due(line._replace(account=payer), -amount, -mwh)

    def trade(self, line: Line, mw: Floats, price: Floats, through: str) -> None:
        """For every hour. Sales and purchases are posted, and so rounded, apart."""
        for part in (np.maximum(mw, 0), np.minimum(mw, 0)) if mw.any() else ():
            mwh, amount = part.mean(axis=1).tolist(), (part * price).mean(axis=1).tolist()
            for hour in np.flatnonzero(mwh).tolist():
                self.due(Line(hour, *line[1:]), amount[hour], mwh[hour], through)

    def posted(self, line: Line) -> int:
        return self._posted[line]

    def take_as_posted(self, references: set[str]) -> None:
        for line in (line for line in self._posted if line.reference in references):
            self.due(line, self._posted[line] / 100, self._posted_mwh[line])

    def close(self) -> None:
        """Where an amount lies too near half a cent to tell, the ledger's rounding stands."""
        for line, least in self._least.items():
            cents = min(max(self._posted[line], least), self._most[line])
            self.pay(line, cents, through=self._through.get(line))

    def pay(self, line: Line, cents: int, mwh: float = 0, through: str | None = None) -> None:
        self._due[line] += cents
        self._due_mwh[line] += mwh
        self.moves[line.account][line.hour] += cents
        if through:
            self.pay(Line(line.hour, line.charge, through), -cents)

    def mismatches(self) -> Iterator[Mismatch]:
        for line in sorted(self._due.keys() | self._posted.keys()):
            due, posted, transactions = (
                self._due[line],
                self._posted[line],
                self._transactions[line],
            )
            due_mwh, mwh = self._due_mwh[line], self._posted_mwh[line]
            if due != posted:
                held = f"the ledger has {posted / 100:,.2f}" if transactions else "it is missing"
                yield Mismatch(line, transactions, f"{due / 100:,.2f} is due, and {held}")
            elif abs(due_mwh - mwh) > _MWH_TOLERANCE:
                problem = f"it is for {due_mwh:,.4f} MWh, and the ledger has {mwh:,.4f}"
                yield Mismatch(line, transactions, problem)


def whole_cents(cents: float) -> int:
    return int(math.copysign(math.floor(abs(cents) + _HALF), cents))


def shares_of(cents: int, weights: Mapping[str, float]) -> dict[str, int]:
    """In proportion, or equally if nothing weighs. Odd cents go to the largest remainders."""
    parts = {
        name: Fraction(weight if any(weights.values()) else 1) for name, weight in weights.items()
    }
    split = {name: divmod(abs(cents) * part, sum(parts.values())) for name, part in parts.items()}
    odd = abs(cents) - sum(whole for whole, _ in split.values())
    lucky = sorted(split, key=lambda name: (-split[name][1], name))[:odd]
    return {
        name: (-1 if cents < 0 else 1) * (whole + (name in lucky))
        for name, (whole, _) in split.items()
    }

"""What the ledger should hold over some days, beside what it does."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.audit.days import HOUR, AuditedDays
from gridhedge_contracts.base import Model
from gridhedge_shared.arrays import Floats

_HALF = 0.5 + 5e-7
"""An amount that is half a cent but for the noise of floats rounds away from zero."""
_MWH_TOLERANCE = 1e-4


class Line(NamedTuple):
    hour: int
    charge: str
    account: str
    reference: str = ""


class Difference(Model):
    """A line of the ledger that is wrong or missing, or a total that is."""

    interval_start: datetime | None = None
    transactions: tuple[str, ...] = ()
    charge: str = ""
    account: str = ""
    reference: str = ""
    problem: str

    def __str__(self) -> str:
        when = f"{self.interval_start:%Y-%m-%d %H:%M} UTC" if self.interval_start else ""
        place = (when, *self.transactions, self.charge, self.account, self.reference)
        return f"{', '.join(filter(None, place))}: {self.problem}."


class Dues:
    """Charges are first entered. After `close`, the operator's accounts can be emptied."""

    def __init__(self, days: AuditedDays) -> None:
        self.posted, self._posted_mwh = Counter[Line](), defaultdict[Line, float](float)
        self._start, self._transactions = days.start, defaultdict[Line, list[str]](list)
        ledger = days.table("ledger").fillna({"reference": "", "quantity_mwh": 0})
        ledger["hour"] = (ledger["interval_start"] - days.start) // HOUR
        columns = ["amount_cents", "quantity_mwh", "transaction", *Line._fields]
        for cents, mwh, transaction, *place in ledger[columns].to_numpy().tolist():
            self.posted[line := Line(*place)] += cents
            self._posted_mwh[line] += mwh
            self._transactions[line].append(transaction)
        self._least, self._most = Counter[Line](), Counter[Line]()
        self._through: dict[Line, str] = {}
        self._due, self._due_mwh = Counter[Line](), defaultdict[Line, float](float)
        self.moves = defaultdict[str, Counter[int]](Counter)
        """What each account should receive, in cents by hour."""

    def enter(self, line: Line, amount: float, mwh: float = 0, through: str | None = None) -> None:
        """Enter one posting, which `through` pays if that is one of the operator's accounts."""
        noise = 1e-7 + 1e-11 * abs(cents := 100 * amount)
        self._least[line] += whole_cents(cents - noise)
        self._most[line] += whole_cents(cents + noise)
        self._due_mwh[line] += mwh
        if through:
            self._through[line] = through

    def transfer(self, line: Line, payer: str, amount: float, mwh: float) -> None:
        self.enter(line, amount, mwh)
        self.enter(line._replace(account=payer), -amount, -mwh)

    def trade(self, line: Line, mw: Floats, price: Floats, through: str) -> None:
        """Enter every hour of a trade. Sales and purchases are posted, and so rounded, apart."""
        for part in (np.maximum(mw, 0), np.minimum(mw, 0)) if mw.any() else ():
            mwh, amount = part.mean(axis=1).tolist(), (part * price).mean(axis=1).tolist()
            for hour in np.flatnonzero(mwh).tolist():
                self.enter(line._replace(hour=hour), amount[hour], mwh[hour], through)

    def take_as_posted(self, references: set[str]) -> None:
        for line in (line for line in self.posted if line.reference in references):
            self.enter(line, self.posted[line] / 100, self._posted_mwh[line])

    def close(self) -> None:
        """Where an amount lies too near half a cent to tell, the ledger's rounding stands."""
        for line, least in self._least.items():
            cents = min(max(self.posted[line], least), self._most[line])
            self.pay(line, cents, through=self._through.get(line))

    def pay(self, line: Line, cents: int, mwh: float = 0, through: str | None = None) -> None:
        self._due[line] += cents
        self._due_mwh[line] += mwh
        self.moves[line.account][line.hour] += cents
        if through:
            self.pay(Line(line.hour, line.charge, through), -cents)

    def differences(self) -> Iterator[Difference]:
        for line in sorted(self._due.keys() | self.posted.keys()):
            due, posted, ids = self._due[line], self.posted[line], self._transactions[line]
            due_mwh, mwh = self._due_mwh[line], self._posted_mwh[line]
            if due != posted:
                held = f"the ledger has {posted / 100:,.2f}" if ids else "it is missing"
                problem = f"{due / 100:,.2f} is due, and {held}"
            elif abs(due_mwh - mwh) > _MWH_TOLERANCE:
                problem = f"it is for {due_mwh:,.4f} MWh, and the ledger has {mwh:,.4f}"
            else:
                continue
            yield Difference(
                interval_start=self._start + line.hour * HOUR,
                transactions=tuple(dict.fromkeys(ids)),
                charge=line.charge,
                account=line.account,
                reference=line.reference,
                problem=problem,
            )


def whole_cents(cents: float) -> int:
    return int(math.copysign(math.floor(abs(cents) + _HALF), cents))


def shares_of(cents: int, weights: Mapping[str, float]) -> dict[str, int]:
    """Cents shared by weight, or equally if none weighs. Odd cents go to the largest remainders."""
    is_even, sign = not any(weights.values()), -1 if cents < 0 else 1
    parts = {name: Fraction(1 if is_even else weight) for name, weight in weights.items()}
    split = {name: divmod(abs(cents) * part, sum(parts.values())) for name, part in parts.items()}
    odd = abs(cents) - sum(whole for whole, _ in split.values())
    lucky = sorted(split, key=lambda name: (-split[name][1], name))[:odd]
    return {name: sign * (whole + (name in lucky)) for name, (whole, _) in split.items()}

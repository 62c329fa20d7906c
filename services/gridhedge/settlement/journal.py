"""Rounding amounts to cents, and posting them as transactions, many hours at a time."""

from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridhedge_contracts.results.ledger import OPERATOR_PREFIX, Charge, Ledger
from gridhedge_shared.arrays import DECIMALS, Floats, Indices, published
from gridhedge_shared.payoffs.cents import apportion, in_cents

_PRICE_DECIMALS = 10
"""Enough that a month's load times the price is still right to the cent."""
_POSTING = np.dtype(
    [
        (name, np.int64)
        for name in ("hour", "transaction", "charge", "account", "reference", "cents")
    ]
    + [("mwh", np.float64), ("price", np.float64)]
)

Texts = str | Sequence[str] | None
"""One for all the postings, or one for each along their last axis."""


class Journal:
    """The transactions of some hours, and the operator's balances. Arguments broadcast together.

    Within an hour, transactions stand in the order in which they were made.
    """

    def __init__(self, hours: int, opening_cents: Mapping[str, int]) -> None:
        self.hours, self._count = hours, 0
        self._postings = [np.zeros(0, _POSTING)]
        self._codes: dict[str | None, int] = defaultdict(lambda: len(self._codes))
        self._moves = defaultdict[str, NDArray[np.int64]](lambda: np.zeros(hours, np.int64))
        """Into each of the operator's accounts, by hour."""
        for account, cents in opening_cents.items():
            self._moves[account][0] = cents

    def ledger(self) -> Ledger:
        lines = np.concatenate(self._postings)
        lines = lines[np.lexsort((lines["transaction"], lines["hour"]))]
        order = lines["hour"] * self._count + lines["transaction"]
        firsts = np.flatnonzero(np.diff(order, prepend=-1))
        columns = {name: lines[name] for name in ("account", "reference", "cents", "mwh", "price")}
        columns |= {name: lines[name][firsts] for name in ("hour", "charge")}
        columns["size"] = np.diff(firsts, append=len(lines))
        codes = dict.fromkeys(columns, "i") | {"cents": "q", "mwh": "d", "price": "d"}
        packed = {x: array(codes[x], own.astype(codes[x]).tobytes()) for x, own in columns.items()}
        return Ledger(texts=tuple(self._codes), **packed)

    def operator_cents(self) -> dict[str, int]:
        return {name: int(moves.sum()) for name, moves in sorted(self._moves.items())}

    def balance(self, account: str, hour: int) -> int:
        return int(self._moves[account][: hour + 1].sum())

    def received(self, charges: Sequence[Charge], references: Sequence[str]) -> Floats:
        """The money of these charges that has been posted under these references, by hour."""
        lines = np.concatenate(self._postings)
        for key, texts in (("charge", charges), ("reference", references)):
            lines = lines[np.isin(lines[key], [self._codes.get(text, -1) for text in texts])]
        return np.bincount(lines["hour"], lines["cents"], self.hours) / 100

    def transfer(
        self,
        charge: Charge | Sequence[Charge],
        hour: ArrayLike,
        payer: Texts,
        payee: Texts,
        amount: ArrayLike,
        reference: Texts,
        mwh: ArrayLike = 0,
    ) -> None:
        """For each amount, one account pays another, which sells it `mwh`."""
        received = self._lines(charge, hour, payee, amount, reference, mwh)
        received["transaction"] = self._count + np.arange(len(received))
        paid = received.copy()
        paid["account"], paid["cents"] = self._coded(payer), -paid["cents"]
        paid["mwh"] = 0 - paid["mwh"]
        self._record(paid, received, transactions=len(received))

    def clear(
        self,
        charge: Charge,
        through: str,
        hour: ArrayLike,
        account: Texts,
        amount: ArrayLike,
        reference: Texts = None,
        mwh: ArrayLike = 0,
    ) -> None:
        """In each hour, many accounts settle with one of the operator's, which keeps the rest."""
        lines = self._lines(charge, hour, account, amount, reference, mwh)
        kept = self._lines(charge, np.arange(self.hours), through, 0, None, 0)
        np.subtract.at(kept["cents"], lines["hour"], lines["cents"])
        self._record(lines, kept, transactions=1)

    def empty(self, charge: Charge, account: str, mwh: Mapping[int, Mapping[str, float]]) -> None:
        """At the end of each of these hours, share out an operator account in proportion to MWh."""
        due = zip(mwh.items(), self._gathered(account, list(mwh)).tolist(), strict=True)
        shares = [
            (hour, name, share / 100, -weights[name])
            for (hour, weights), cents in due
            if cents
            for name, share in apportion(cents, weights).items()
            if share
        ]
        if shares:
            hours, accounts, amounts, quantities_mwh = zip(*shares, strict=True)
            self.clear(charge, account, hours, accounts, amounts, mwh=quantities_mwh)

    def sweep(self, charge: Charge, account: str, into: str, hours: Sequence[int]) -> None:
        """At the end of each of these hours, move an operator account's balance to another."""
        self.clear(charge, account, hours, into, self._gathered(account, hours) / 100)

    def _gathered(self, account: str, hours: Sequence[int]) -> NDArray[np.int64]:
        """What an account holds after each of these hours, if it is emptied each time."""
        return np.diff(self._moves[account].cumsum()[list(hours)], prepend=0)

    def _lines(
        self,
        charge: Charge | Sequence[Charge],
        hour: ArrayLike,
        account: Texts,
        amount: ArrayLike,
        reference: Texts,
        mwh: ArrayLike,
    ) -> NDArray[np.void]:
        quantity_mwh = _rounded(np.asarray(mwh, dtype=np.float64), DECIMALS)
        price = np.divide(amount, np.where(quantity_mwh, mwh, np.inf))
        columns = {
            "hour": np.asarray(hour),
            "transaction": np.asarray(self._count),
            "charge": self._coded(charge),
            "account": self._coded(account),
            "reference": self._coded(reference),
            "cents": in_cents(amount),
            "mwh": quantity_mwh,
            "price": _rounded(price, _PRICE_DECIMALS),
        }
        lines = np.empty(np.broadcast(*columns.values()).shape, _POSTING)
        for name, values in columns.items():
            lines[name] = values
        return lines.ravel()

    def _coded(self, texts: Texts) -> Indices:
        if texts is None or isinstance(texts, str):
            return np.array(self._codes[texts])
        return np.array([self._codes[text] for text in texts], dtype=np.intp)

    def _record(self, *sides: NDArray[np.void], transactions: int) -> None:
        lines = np.concatenate(sides)
        # Energy traded at a price of zero is still a line of the ledger.
        lines = lines[(lines["cents"] != 0) | (lines["mwh"] != 0)]
        for text, code in self._codes.items():
            if (
                text
                and text.startswith(OPERATOR_PREFIX)
                and len(own := lines[lines["account"] == code])
            ):
                np.add.at(self._moves[text], own["hour"], own["cents"])
        self._postings.append(lines)
        self._count += transactions


def _rounded(values: Floats, decimals: int) -> Floats:
    """Round to the nearest decimal. NumPy scales first, which can tip a near tie the wrong way."""
    rounded, scaled = np.array(published(values, decimals)), np.abs(values) * 10**decimals
    is_close = np.abs(scaled % 1 - 0.5) <= 2 * np.spacing(scaled)
    close = np.asarray(values)[is_close].tolist()
    rounded[is_close] = [round(one, decimals) + 0.0 for one in close]
    return rounded

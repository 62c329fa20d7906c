"""A participant's statements: its lines of the ledger, day by day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self, get_args

import pandas as pd

from gridhedge.client.analysis.resolution import clock
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.ledger import Charge
from gridhedge_shared.errors import InputError

_COLUMNS = ["day", "interval_start", "charge", "reference", "quantity", "unit", "price", "amount"]


@dataclass(frozen=True)
class Statement:
    participant: str
    currency: str
    time_zone: str
    lines: pd.DataFrame
    """Quantity × price is the amount, to the cent. A lump sum is one of the unit `sum`."""

    @classmethod
    def read(cls, folder: RunFolder, participant: str, day: date | None = None) -> Self:
        settled, setup = folder.read_summary().completed_days, folder.read_setup()
        ledger = folder.read("ledger", where={"account": [participant]})
        if participant not in setup.participants and ledger.empty:
            remedy = suggest(participant, setup.participants)
            raise InputError(f"{folder.path} has no participant '{participant}'. {remedy}")
        if day in setup.days_left_out:
            raise InputError(f"--day {day}: the backtest left this day out. Choose another.")
        if day and day not in settled:
            days = f"Choose from {settled[0]} to {settled[-1]}." if settled else "It settled none."
            raise InputError(f"--day {day}: the run has no such settled day. {days}")
        lump, amount = ledger["quantity_mwh"].isna(), ledger["amount_cents"] / 100
        lines = ledger.assign(
            day=clock(ledger["interval_start"], setup.time_zone, "D"),
            quantity=ledger["quantity_mwh"].fillna(1),
            unit=lump.map({True: "sum", False: "MWh"}),
            price=ledger["price"].fillna(amount),
            amount=amount,
        )[[*_COLUMNS, "transaction"]]
        chosen = lines[lines["day"] == day.isoformat()] if day else lines
        return cls(participant, setup.market.currency, setup.time_zone, chosen)

    @property
    def total(self) -> float:
        return round(float(self.lines["amount"].sum()), 2)

    def rows(self) -> Iterator[tuple[object, ...]]:
        yield tuple(self.lines.columns)
        cells = self.lines.astype(object)
        yield from cells.where(cells.notna(), None).itertuples(index=False, name=None)


def by_charge(lines: pd.DataFrame) -> pd.DataFrame:
    """Each charge's sales added up, and its purchases, at their mean prices."""
    charge = pd.Categorical(lines["charge"], get_args(Charge))
    sides = lines.assign(charge=charge, bought=lines["quantity"] < 0)
    grouped = sides.groupby(["charge", "unit", "bought"], observed=True)
    totals = grouped[["quantity", "amount"]].sum().reset_index()
    return totals.assign(price=totals["amount"] / totals["quantity"])

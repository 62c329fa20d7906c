"""A participant's statements: its lines of the ledger, day by day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Self, get_args
from zoneinfo import ZoneInfo

import pandas as pd

from gridhedge.client.reports.document import Section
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
        summary = folder.read_summary()
        setup = folder.read_setup()
        ledger = folder.read("ledger", lambda rows: rows[rows["account"] == participant])
        if participant not in setup.participants and ledger.empty:
            remedy = suggest(participant, setup.participants)
            raise InputError(f"{folder.path} has no participant '{participant}'. {remedy}")
        settled = summary.completed_days
        if day in setup.days_left_out:
            raise InputError(f"--day {day}: the backtest left this day out. Choose another.")
        if day and day not in settled:
            days = f"Choose from {settled[0]} to {settled[-1]}." if settled else "It settled none."
            raise InputError(f"--day {day}: the run has no such settled day. {days}")
        lump, amount = ledger["quantity_mwh"].isna(), ledger["amount_cents"] / 100
        lines = ledger.assign(
            day=ledger["interval_start"].dt.tz_convert(setup.clock).dt.strftime("%Y-%m-%d"),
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
        """The header, then every line."""
        yield tuple(self.lines.columns)
        cells = self.lines.astype(object)
        yield from cells.where(cells.notna(), None).itertuples(index=False, name=None)

    def sections(self, every_line: bool) -> list[Section]:
        """A table for each day: every line, or each charge's sales and purchases added up."""
        heading = ["Quantity", "Unit", f"Price, {self.currency}", f"Received, {self.currency}"]
        sections = []
        for day, lines in self.lines.groupby("day"):
            if every_line:
                clock = (
                    lines["interval_start"]
                    .dt.tz_convert(ZoneInfo(self.time_zone))
                    .dt.strftime("%H:%M")
                )
                shown = lines.assign(
                    label=clock + " " + lines["charge"] + " " + lines["reference"].fillna("")
                )
            else:
                shown = _by_charge(lines)
            total = ["Total", "", "", "", f"{lines['amount'].sum():z,.2f}"]
            table = [["Charge", *heading], *map(_cells, shown.itertuples()), total]
            sections.append(Section(f"{self.participant}, {day}", table=table))
        if len(sections) != 1:
            sections.append(Section("In all", text=[f"{self.total:z,.2f} {self.currency}"]))
        return sections


def _by_charge(lines: pd.DataFrame) -> pd.DataFrame:
    label = pd.Categorical(lines["charge"], get_args(Charge))
    sides = lines.assign(label=label, bought=lines["quantity"] < 0)
    grouped = sides.groupby(["label", "unit", "bought"], observed=True)
    totals = grouped[["quantity", "amount"]].sum().reset_index()
    return totals.assign(price=totals["amount"] / totals["quantity"])


def _cells(line: Any) -> list[str]:
    figures = f"{line.quantity:z,.3f}", line.unit, f"{line.price:z,.4f}", f"{line.amount:z,.2f}"
    return [line.label, *figures]

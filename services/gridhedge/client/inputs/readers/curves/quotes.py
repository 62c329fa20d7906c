"""A forward curve as it was read."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from gridhedge.client.inputs.readers.rows import listed
from gridhedge_contracts.scenario.rights import TimeOfUse
from gridhedge_shared.errors import InputError

_STALE_DAYS = 7


class Quote(NamedTuple):
    """The mean price of some whole months, in all their hours or in one kind."""

    months: range
    """Counted from January 1970."""
    load: TimeOfUse
    price: float
    """Per MWh."""
    place: str = ""
    column: str = ""
    written: str = ""
    """Its period, as the file has it."""

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: column '{self.column}': {message}")


@dataclass
class Curve:
    quotes: list[Quote] = field(default_factory=list)
    delivery: list[str] = field(default_factory=list)
    """The columns that give the periods."""
    unit: str | None = None
    """As the user or the file states it."""
    trading_day: date | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """The notes on what could have changed the result."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """Contracts as they are written, by the reason."""

    @property
    def remarks(self) -> list[str]:
        """The notes, with one for each reason to leave contracts out."""
        reasons = self.left_out.items()
        return [
            *self.notes,
            *(f"These {why}, and are left out: {listed(x)}." for why, x in reasons),
        ]

    def leave_out(self, written: str, why: str) -> None:
        self.left_out.setdefault(why, []).append(written)

    def choose_day(
        self, days: Collection[date], as_of: date | None, place: str, is_all: bool = True
    ) -> date:
        """The last trading day on or before `as_of`. Unless it `is_all`, older ones count too."""
        known = [day for day in days if as_of is None or day <= as_of or len(days) == 1]
        if not known:
            problem = f"its first trading day is {min(days)}, which is after {as_of}"
            raise InputError(f"{place}: {problem}. Give a later as_of.")
        day = self.trading_day = max(known)
        if len(days) > 1:
            is_near = as_of and (as_of - day).days <= _STALE_DAYS
            read = f"{day} is read" if is_all or len(known) == 1 else f"those up to {day} are read"
            note = f"Of its {len(days)} trading days, {read}. To choose another, give as_of."
            (self.notes if is_near else self.warnings).append(note)
        elif as_of and day > as_of:
            self.warnings.append(f"Its prices are of {day}, which is after as_of ({as_of}).")
        return day


def month_label(month: int) -> str:
    return str(np.datetime64(month, "M"))

"""Where the months of a split run meet: what differs there, and the totals of the whole."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from gridhedge.client.store.split import DayEnd, Month, MonthPlayed
from gridhedge.reporting import lengthened
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.envelope import Daily, Message
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.results.ledger import Charge, ParticipantTotals
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.time.days import DAY


class SeamStates:
    """Watches one month's messages for the end of its lead-in, and for its own."""

    def __init__(self) -> None:
        self._state: dict[date, tuple[frozenset[str], float]] = {}
        self._ended: dict[date, DayEnd] = {}

    def note(self, message: Message) -> None:
        if isinstance(message, DayAheadCleared | Delivery) and isinstance(message, Daily):
            running = frozenset(name for name, state in message.state.items() if state.on)
            planned = message.as_run if isinstance(message, DayAheadCleared) else message
            stored_mwh = sum(mwh[-1] for mwh in planned.schedule.stored_mwh.values())
            self._state[message.day] = running, stored_mwh
        elif isinstance(message, DayTallied):
            running, stored_mwh = self._state.pop(message.day)
            cost = sum(own["production_cost"][-1] for own in message.daily.values())
            self._ended[message.last_day] = DayEnd(
                tally=message, production_cost=cost, running=running, stored_mwh=stored_mwh
            )

    def played(self, month: Month) -> MonthPlayed:
        lead_in = month.days[: month.lead_in_days]
        opening = self._ended[lead_in[-1]] if lead_in else None
        return MonthPlayed(opening=opening, closing=self._ended[month.last_day])


def seam_records(setup: Setup, months: Sequence[MonthPlayed]) -> Iterator[dict[str, Any]]:
    """A month's last day is played twice: as it is kept, and in the next month's lead-in."""
    for earlier, later in pairwise(months):
        kept, again = earlier.closing, later.opening
        assert again is not None
        switched = sorted(kept.running ^ again.running)
        yield {
            "day": kept.tally.last_day + DAY,
            "lead_in_days": again.tally.days_done,
            "units_switched": len(switched),
            "switched_mw": sum(setup.unit_called[name].max_mw for name in switched),
            "stored_mwh_gained": round(again.stored_mwh - kept.stored_mwh, DECIMALS),
            "cost_as_kept": round(kept.production_cost, 2),
            "cost_in_lead_in": round(again.production_cost, 2),
        }


def whole_tally(months: Sequence[MonthPlayed]) -> DayTallied:
    """The months' totals, each less its lead-in's."""
    signed = [(1, month.closing.tally) for month in months]
    signed += [(-1, month.opening.tally) for month in months if month.opening]
    cents = defaultdict[str, Counter[Charge]](Counter)
    for month in months:
        for name, totals in month.closing.tally.participants.items():
            cents[name].update(totals.amount_cents)

    def net(model: type[DayTallied | ParticipantTotals], of: str | None = None) -> dict[str, Any]:
        parts = [(sign, tally if of is None else tally.participants[of]) for sign, tally in signed]
        keys = (x for x, field in model.model_fields.items() if field.annotation in (int, float))
        return {
            x: round(sum(sign * getattr(part, x) for sign, part in parts), DECIMALS) for x in keys
        }

    by_charge = {name: dict(sorted(own.items())) for name, own in cents.items()}
    participants = {
        x: ParticipantTotals(**net(ParticipantTotals, x), amount_cents=by_charge[x]) for x in cents
    }
    gap = max(month.closing.tally.commitment_gap for month in months)
    # No stage that can fail without ending the run is played in a lead-in.
    failures = lengthened(one for month in months for one in month.closing.tally.failures)
    whole = months[-1].closing.tally.changed(**net(DayTallied))
    return whole.changed(commitment_gap=gap, participants=participants, failures=failures)

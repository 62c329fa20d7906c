"""Every command of a run, with what it must wait for."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from gridhedge.timeline.backtest import BacktestPlan
from gridhedge.timeline.grid import GridPlan
from gridhedge_contracts import commands, events
from gridhedge_contracts.events import DayStored, RunRequested
from gridhedge_contracts.inputs import INPUT_PREFIX, Ref
from gridhedge_contracts.messages import Command, Event
from gridhedge_shared.time.days import DAY

_CARRIED_ON: dict[type[Command], type[Event]] = {
    commands.ForecastPrices: events.PricesForecasted,
    commands.ClearDayAhead: events.DayAheadCleared,
    commands.DeliverDay: events.DayDelivered,
    commands.SettleDay: events.DaySettled,
    commands.TallyDay: events.DayTallied,
}
"""The commands that read their own answer of the day before."""


class Gate(NamedTuple):
    command: Command
    id: Ref
    """The command's."""
    needs: tuple[Ref, ...]
    """The events that must be recorded first."""
    promise: Ref | None = None
    """Its answer, if the next day's command of its kind may be sent with it and read that."""


def gates(request: RunRequested) -> Iterator[Gate]:
    plan = BacktestPlan(request) if request.recorded_prices else GridPlan(request)
    for _, month in groupby(request.days, key=lambda inputs: inputs.day.replace(day=1)):
        period = list(month)
        first, last = period[0], period[-1]
        yield from _paced(request, first.day, plan.contracting(first, last.day))
        for inputs in period:
            for stage in (
                plan.day_ahead(inputs, first.day),
                plan.intraday(inputs, first.day),
                plan.delivery(inputs),
                plan.settlement(inputs, first.day, last.day),
            ):
                yield from _paced(request, inputs.day, stage)


def _paced(request: RunRequested, day: date, stage: Iterator[Command]) -> Iterator[Gate]:
    """Hold a day back until D−2 is stored, so that no stage runs far ahead of the rest.

    Where days go together, each such stretch waits likewise for the one before the last.
    """
    done = request.resumed_after or request.days[0].day - DAY
    stretch = ((day - done).days - 1) // request.days_together
    awaited_day = done + (stretch - 1) * request.days_together * DAY
    clock = DayStored.id_for(request.run, awaited_day) if awaited_day > done else request.id
    for command in stage if day > done else ():
        reads_terms = request.offers_use_contracts or bool(request.recorded_prices)
        if command.hedge_blind and not (reads_terms and isinstance(command, commands.DispatchHour)):
            command = command.model_copy(update={"setup": request.market_setup})
        awaited = [ref for ref in command.references if not ref.startswith(INPUT_PREFIX)]
        answer = _CARRIED_ON.get(type(command)) if request.days_together > 1 else None
        promise = answer.id_for(request.run, day) if answer else None
        yield Gate(command, command.id, (*awaited, clock), promise)

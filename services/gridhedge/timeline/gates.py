"""Every command of a run, with what it must wait for."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from gridhedge.timeline.backtest import BacktestPlan
from gridhedge.timeline.grid import GridPlan
from gridhedge_contracts.commands import DispatchHour
from gridhedge_contracts.events import DayStored, RunRequested
from gridhedge_contracts.inputs import INPUT_PREFIX, Ref
from gridhedge_contracts.messages import Command
from gridhedge_shared.time.days import DAY


@dataclass(frozen=True)
class Gate:
    command: Command
    needs: tuple[Ref, ...]
    """The events that must be recorded first."""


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


def _paced(request: RunRequested, day: date, commands: Iterator[Command]) -> Iterator[Gate]:
    """Hold a day back until D−2 is stored, so that no stage runs far ahead of the rest."""
    done = request.resumed_after or request.days[0].day - DAY
    clock = DayStored.id_for(request.run, day - 2 * DAY) if day - 2 * DAY > done else request.id
    for command in commands if day > done else ():
        reads_terms = request.offers_use_contracts or bool(request.recorded_prices)
        if command.hedge_blind and not (reads_terms and isinstance(command, DispatchHour)):
            command = command.model_copy(update={"setup": request.market_setup})
        awaited = [ref for ref in command.references if not ref.startswith(INPUT_PREFIX)]
        yield Gate(command, (*awaited, clock))

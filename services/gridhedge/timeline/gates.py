"""Every command of a run, with what it must wait for."""

from collections.abc import Iterator
from itertools import groupby

from gridhedge.timeline.backtest import BacktestPlan
from gridhedge.timeline.grid import GridPlan
from gridhedge.timeline.stretches import Gate, Stretches
from gridhedge_contracts.messages.envelope import DayCommand
from gridhedge_contracts.messages.inputs import INPUT_PREFIX, Ref
from gridhedge_contracts.messages.real_time import DispatchHour
from gridhedge_contracts.messages.timeline import DayStored, RunRequested
from gridhedge_shared.time.days import DAY


def gates(request: RunRequested) -> Iterator[Gate]:
    """Each day is held back until D−2 is stored, so that no stage runs far ahead of the rest.

    Where days go together, each such stretch waits likewise for the one before the last.
    """
    done, length = request.resumed_after or request.days[0].day - DAY, request.days_together
    to_do = (_blinded(request, command) for command in _commands(request) if command.day > done)
    stretches, days = Stretches(), [inputs.day for inputs in request.days if inputs.day > done]
    stretch_of = {day: at // length for at, day in enumerate(days)}
    for number, commands in groupby(to_do, key=lambda command: stretch_of[command.day]):
        clock = request.id
        if number > 1:
            clock = DayStored.id_for(request.run, days[(number - 1) * length - 1])
        daily = [Gate(command, (*_events_named(command), clock)) for command in commands]
        yield from stretches.joined(daily) if length > 1 else daily


def _commands(request: RunRequested) -> Iterator[DayCommand]:
    """By day."""
    plan = BacktestPlan(request) if request.recorded_prices else GridPlan(request)
    for _, month in groupby(request.days, key=lambda inputs: inputs.day.replace(day=1)):
        period = list(month)
        first, last = period[0], period[-1]
        yield from plan.contracting(first, last.day)
        for inputs in period:
            yield from plan.day_ahead(inputs, first.day)
            yield from plan.intraday(inputs, first.day)
            yield from plan.delivery(inputs)
            yield from plan.settlement(inputs, first.day, last.day)


def _blinded(request: RunRequested, command: DayCommand) -> DayCommand:
    """With the setup that has no hedges, if it can do without them."""
    reads_terms = request.offers_use_contracts or bool(request.recorded_prices)
    if command.hedge_blind and not (reads_terms and isinstance(command, DispatchHour)):
        return command.model_copy(update={"setup": request.market_setup})
    return command


def _events_named(command: DayCommand) -> list[Ref]:
    return [ref for ref in command.references if not ref.startswith(INPUT_PREFIX)]

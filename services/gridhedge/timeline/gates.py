"""Every command of a run, with what it must wait for."""

from collections.abc import Iterator
from typing import NamedTuple

from gridhedge.timeline.backtest import BacktestPlan
from gridhedge.timeline.calendar import Calendar
from gridhedge.timeline.grid import GridPlan
from gridhedge_contracts.messages.envelope import DayCommand
from gridhedge_contracts.messages.inputs import INPUT_PREFIX, Ref
from gridhedge_contracts.messages.real_time import DispatchHour
from gridhedge_contracts.messages.timeline import DayStored, RunRequested


class Gate(NamedTuple):
    command: DayCommand
    needs: tuple[Ref, ...]
    """The events that must be recorded first."""


def gates(request: RunRequested) -> Iterator[Gate]:
    """Each day or month waits until the one before the last is stored, so none runs far ahead."""
    plan, done = BacktestPlan if request.recorded_prices else GridPlan, request.resumed_after
    to_do = [inputs for inputs in request.days if done is None or inputs.day > done]
    clocks = [request.id, request.id, *(DayStored.id_for(request.run, x.day) for x in to_do)]
    calendar = Calendar(request)
    for inputs, clock in zip(to_do, clocks, strict=False):
        for command in plan(calendar, inputs).commands():
            named = [ref for ref in command.references if not ref.startswith(INPUT_PREFIX)]
            yield Gate(_blinded(request, command), (*named, clock))


def _blinded(request: RunRequested, command: DayCommand) -> DayCommand:
    """With the setup that has no hedges, if it can do without them."""
    reads_terms = request.offers_use_contracts and isinstance(command, DispatchHour)
    if command.hedge_blind and not reads_terms:
        return command.model_copy(update={"setup": request.market_setup})
    return command

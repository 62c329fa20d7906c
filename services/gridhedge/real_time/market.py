"""Dispatching an hour, five minutes at a time, under the day-ahead commitment."""

import numpy as np

from gridhedge_contracts.events import DayAheadCleared, HourDispatched, OffersSubmitted
from gridhedge_contracts.inputs import Readings, Setup
from gridhedge_shared.arrays import Floats, names, published, to_rows
from gridhedge_shared.calendar import HOUR, INTERVALS_PER_HOUR
from gridhedge_shared.clearing.dispatch import Dispatch, DispatchModel
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.history import States, follow
from gridhedge_shared.clearing.schedule import schedule_of
from gridhedge_shared.grid.network import network_of


def dispatch_hour(
    setup: Setup,
    submitted: OffersSubmitted,
    day_ahead: DayAheadCleared,
    hour: int,
    actuals: Readings,
    states: States,
) -> HourDispatched:
    """Each interval sees its own actuals and no later ones."""
    fleet = Fleet(setup.units, [submitted.offers[unit.name].costs for unit in setup.units])
    weather = names(setup.weather_units)
    available_mw = np.repeat(fleet.max_mw[:, None], INTERVALS_PER_HOUR, axis=1)
    available_mw[~fleet.is_thermal] = to_rows(actuals.mw, weather, INTERVALS_PER_HOUR)
    load_mw = to_rows(actuals.mw, names(setup.loads), INTERVALS_PER_HOUR)
    hours_left = np.array([_hours_until_stop(day_ahead, name, hour) for name in fleet.names])
    on = hours_left > 0

    model = DispatchModel(network_of(setup.grid), fleet, setup.loads, setup.market, periods=1)
    model.set_status(on[:, None].astype(np.float64))
    last_mw = np.array([_last_mw(states, name) for name in fleet.names])
    intervals = []
    for interval in range(INTERVALS_PER_HOUR):
        lower_mw, upper_mw = ramp_range(fleet, last_mw, hours_left * INTERVALS_PER_HOUR - interval)
        upper_mw = np.minimum(upper_mw, available_mw[:, interval])
        model.set_output_range((lower_mw * on)[:, None], (upper_mw * on)[:, None])
        model.set_load(load_mw[:, [interval]])
        intervals.append(model.solve())
        last_mw = intervals[-1].output_mw[:, 0]

    dispatch = Dispatch.joined(intervals)
    at_cost = Fleet(setup.units, [unit.costs for unit in setup.units])
    cost, end_states = follow(
        at_cost, states, dispatch.on, dispatch.output_mw, 1 / INTERVALS_PER_HOUR
    )
    return HourDispatched(
        run=day_ahead.run,
        day=day_ahead.day,
        hour=hour,
        schedule=schedule_of(dispatch, setup, "real_time", day_ahead.schedule.start + hour * HOUR),
        available_mw={name: actuals.mw[name] for name in weather},
        production_cost=dict(zip(fleet.names, published(cost).tolist(), strict=True)),
        state=end_states,
    )


def ramp_range(fleet: Fleet, last_mw: Floats, intervals_left: Floats) -> tuple[Floats, Floats]:
    """What each running unit can reach in five minutes. An unknown `last_mw` is NaN.

    A unit that has just started ramps from its minimum. One that is about to stop is brought down
    toward its minimum in time, so that the others need not replace it all at once.
    """
    ramp_mw = fleet.ramp_mw_per_hour / INTERVALS_PER_HOUR
    from_mw = np.maximum(last_mw, fleet.min_mw)
    lower_mw = np.fmax(from_mw - ramp_mw, fleet.min_mw)
    descent_mw = fleet.min_mw + ramp_mw * np.maximum(intervals_left, 1)
    upper_mw = np.fmin(from_mw + ramp_mw, np.minimum(descent_mw, fleet.max_mw))
    return lower_mw, np.maximum(upper_mw, lower_mw)


def _hours_until_stop(day_ahead: DayAheadCleared, unit: str, hour: int) -> float:
    ahead = day_ahead.commitment.get(unit, ())[hour:]
    return ahead.index(False) if False in ahead else np.inf


def _last_mw(states: States, unit: str) -> float:
    state = states.get(unit)
    if state is None or (state.on and state.mw is None):
        return np.nan
    return state.mw or 0.0

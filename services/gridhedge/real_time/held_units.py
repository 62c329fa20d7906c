"""Under zonal prices, paying at cost for the moves that the grid asks of a unit in real time."""

from statistics import fmean

import numpy as np

from gridhedge.real_time.inputs import HourInputs
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.results.markets import Moves
from gridhedge_shared.arrays import Flags, Floats, names, to_rows_or_zeros
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Market
from gridhedge_shared.clearing.schedule import moves_of
from gridhedge_shared.clearing.storage import stores_among
from gridhedge_shared.time.days import INTERVALS_PER_HOUR

_EACH_WAY = (0, np.inf), (-np.inf, 0)


def held_moves(
    hour: HourInputs,
    market: Market,
    at_cost: Fleet,
    instructed_mw: Floats,
    dispatch: Dispatch,
    is_held: Flags,
) -> Moves:
    """Arrays are [unit, interval]. A unit that the day-ahead redispatch moved stays held.

    Every deviation settles at the zone's price. So a unit that is held is paid, or pays, the
    difference between that and what its move costs. A renewable's change of weather is no move.
    """
    if (redispatch := hour.day_ahead.redispatch) is None:
        return Moves()
    fleet = at_cost if market.rules.redispatch == "cost" else market.fleet
    per_hour, plants = market.rules.products_per_hour, names(hour.setup.renewable_units)

    def in_the_hour(profiles: Profiles) -> Floats:
        own = {name: values[hour.number * per_hour :] for name, values in profiles.items()}
        rows = to_rows_or_zeros(own, fleet.names, per_hour)
        return rows.repeat(INTERVALS_PER_HOUR // per_hour, axis=1)

    available_mw = {name: hour.actuals.mw[name] for name in plants}
    due_mw = in_the_hour(redispatch.schedule.output_mw)
    due_mw += to_rows_or_zeros(available_mw, fleet.names, INTERVALS_PER_HOUR)
    due_mw -= in_the_hour({name: hour.submitted.offers[name].max_mw for name in plants})
    runs = (in_the_hour(redispatch.commitment) > 0) & (dispatch.on > 0.5)
    is_held = is_held | (in_the_hour(redispatch.moves.mw) != 0)
    # A store that is moved in one hour has other energy in all the rest.
    is_held |= (fleet.is_storage & np.isin(fleet.names, list(redispatch.moves.mw)))[:, None]
    is_held &= runs | (fleet.is_storage | np.isin(fleet.names, plants))[:, None]

    moved_mw, on = (instructed_mw - due_mw) * is_held, np.ones(due_mw.shape)
    cost = fleet.running_cost(on, instructed_mw) - fleet.running_cost(on, due_mw)
    first_step = np.searchsorted(fleet.step_unit, np.arange(len(due_mw)))
    cost = np.where(fleet.is_thermal[:, None], cost, moved_mw * fleet.step_offer[first_step])
    for at, unit in zip(np.flatnonzero(fleet.is_storage), stores_among(fleet.units), strict=True):
        water = hour.submitted.offers[unit.name].water
        worth = water.price if water else fmean(hour.day_ahead.schedule.lmp[unit.bus])
        delivered, drawn = (np.clip([instructed_mw[at], due_mw[at]], *x) for x in _EACH_WAY)
        spent = (
            fleet.step_offer[first_step[at]] + worth
        ) * delivered + worth * unit.efficiency * drawn
        cost[at] = spent[0] - spent[1]
    unpaid = (cost - moved_mw * dispatch.lmp[market.unit_bus]) * is_held
    return moves_of(fleet.names, moved_mw, unpaid / INTERVALS_PER_HOUR)

"""Under zonal prices, paying at cost for the moves that the grid asks of a unit in real time."""

import numpy as np

from gridhedge_contracts.results.markets import Moves
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.schedule import moves_of
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


def held_moves(
    fleet: Fleet, is_held: Flags, due_mw: Floats, instructed_mw: Floats, price: Floats
) -> Moves:
    """Arrays are [unit, interval]. `due_mw` is what a unit would make if nothing were asked of it.

    Every deviation settles at the zone's price. So a unit that is held is paid, or pays, the
    difference between that and what its move costs.
    """
    moved_mw, on = (instructed_mw - due_mw) * is_held, np.ones(due_mw.shape)
    cost = fleet.running_cost(on, instructed_mw) - fleet.running_cost(on, due_mw)
    first_step = np.searchsorted(fleet.step_unit, np.arange(len(due_mw)))
    cost = np.where(fleet.is_thermal[:, None], cost, moved_mw * fleet.step_offer[first_step])
    return moves_of(fleet.names, moved_mw, (cost - moved_mw * price) * is_held / INTERVALS_PER_HOUR)

"""Each snapshot solved alone, from the one before, as a start for the whole program."""

from contextlib import suppress

import numpy as np

from gridhedge.day_ahead.snapshots.offers import Range
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.errors import RunError
from gridhedge_shared.grid.balance import Injection, Limit, PowerBalance
from gridhedge_shared.grid.network import INTACT, Network
from gridhedge_shared.optimisation.program import DEVEX, Program

_NEAR_A_LIMIT = 0.95


class FirstGuess:
    """A snapshot that cannot be solved alone keeps NaN for its prices.

    Each of `injections` has the places of its items in `items` for its variables.
    """

    def __init__(
        self,
        network: Network,
        items: Range,
        injections: list[Injection],
        load_mw: Floats,
        limit_mw: Floats,
        secure: bool,
    ) -> None:
        program = Program()
        program.set_options(
            presolve="off", simplex_dual_edge_weight_strategy=DEVEX, simplex_scale_strategy=0
        )
        mw: Indices = program.add_variables((len(items.price), 1))
        own = [one._replace(variables=mw[one.variables]) for one in injections]
        balance = PowerBalance(program, network, own, secure)
        self.mw, self.lmp = items.least_mw.copy(), np.full(load_mw.shape, np.nan)
        self.binding, flow_mw = list[Limit](), np.zeros(limit_mw.shape)
        for period in range(load_mw.shape[1]):
            at = slice(period, period + 1)
            program.set_bounds(mw, items.least_mw[:, at], items.most_mw[:, at])
            if not period or (items.price[:, period] != items.price[:, period - 1]).any():
                program.set_costs(mw, items.price[:, at])
            if not period or (limit_mw[:, period] != limit_mw[:, period - 1]).any():
                balance.set_limits(limit_mw[:, at])
            balance.set_demand(load_mw[:, at])
            with suppress(RunError):
                solution, duals = balance.solve(), program.duals()
                self.mw[:, at], self.lmp[:, at] = solution[mw], balance.prices(duals)
                self.binding += [(x.link, x.outage, period) for x in balance.binding(duals)]
                flow_mw[:, at] = balance.flows(solution)
        near = np.argwhere(np.abs(flow_mw) > _NEAR_A_LIMIT * limit_mw).tolist()
        self.near = [(branch, INTACT, period) for branch, period in near]

"""Reserve products, cleared together with energy."""

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.market import Market
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program, Solution


class Reserves:
    """An award for each product and each unit that may hold it, in each period of `on`.

    The room for upward awards depends on how units start and stop, so the caller bounds `upward`.
    """

    def __init__(
        self, program: Program, market: Market, on: Indices, steps: Indices, may_run: Flags
    ) -> None:
        self._program, self._fleet, products = program, market.fleet, market.reserves
        fleet, periods = market.fleet, on.shape[1]
        position = {name: index for index, name in enumerate(fleet.names)}
        has_room = may_run & (fleet.range_mw > 0)
        listed = ((at, position[x]) for at, one in enumerate(products) for x in one.units or ())
        pairs = [(product, unit) for product, unit in listed if has_room[unit]]
        self.product, self.unit = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self._is_up = np.array([p.direction == "up" for p in products], dtype=bool)[self.product]
        self._minutes = np.array([p.minutes or np.inf for p in products])[self.product]

        self.awards = program.add_variables((len(pairs), periods))
        self.shortage_price = np.array([product.shortage_price for product in products])[:, None]
        self.shortage = program.add_variables((len(products), periods), cost=self.shortage_price)
        held = Term(self.awards, into=self.product)
        self._requirements = program.add_rows(self.shortage.shape, held, Term(self.shortage))
        self.upward = self._sum(self._is_up)
        self.holds_upward = self._holders(self._is_up)
        room = self._sum(~self._is_up), Term(steps, -1, fleet.step_unit)
        program.add_rows(on.shape, *room, upper=0, where=self._holders(~self._is_up))
        self._limit_to_ramps(on, self._is_up, fleet.ramp_up_mw_per_hour)
        self._limit_to_ramps(on, ~self._is_up, fleet.ramp_down_mw_per_hour)

    def require(self, reserve_mw: Floats) -> None:
        self._program.set_row_bounds(self._requirements, reserve_mw, reserve_mw)

    def prices(self, duals: Floats) -> Floats:
        """Each product's price per MW and hour [product, period]."""
        return np.maximum(duals[self._requirements], 0)

    def held_by_unit(self, solution: Solution) -> tuple[Floats, Floats]:
        """The downward and the upward reserve that is held, in MW [unit, period]."""
        held_mw = np.zeros((2, len(self._fleet.units), self.awards.shape[1]))
        np.add.at(held_mw, (self._is_up.astype(np.intp), self.unit), solution[self.awards])
        return held_mw[0], held_mw[1]

    def _limit_to_ramps(self, on: Indices, direction: Flags, ramp_mw_per_hour: Floats) -> None:
        """What a unit must deliver within some minutes, over all products, is within its ramp."""
        range_mw = self._fleet.range_mw
        for minutes in np.unique(self._minutes[direction & np.isfinite(self._minutes)]):
            reach_mw = np.minimum(ramp_mw_per_hour * minutes / 60, range_mw)
            self._program.add_rows(
                on.shape,
                self._sum(direction & (self._minutes <= minutes)),
                Term(on, -reach_mw[:, None]),
                upper=0,
                where=self._holders(direction & (self._minutes == minutes))
                & (reach_mw < range_mw)[:, None],
            )

    def _sum(self, pairs: Flags) -> Term:
        return Term(self.awards[pairs], into=self.unit[pairs])

    def _holders(self, pairs: Flags) -> Flags:
        return np.bincount(self.unit[pairs], minlength=len(self._fleet.units))[:, None] > 0

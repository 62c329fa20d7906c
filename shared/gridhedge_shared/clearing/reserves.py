"""Reserve products, cleared together with energy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.market import Market
from gridhedge_shared.clearing.storage import Storage
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program, Solution

_START_MINUTES = 5


class DemandCurves:
    """Every step of every product's demand for reserve. Arrays are [step, 1]."""

    def __init__(self, products: Sequence[ReserveProduct]) -> None:
        steps = []
        for at, product in enumerate(products):
            ends_mw = [*(step.up_to_mw for step in product.demand_curve[:-1]), np.inf]
            prices = (step.price for step in product.demand_curve)
            steps += [(at, *one) for one in zip([0, *ends_mw], ends_mw, prices, strict=False)]
        product_of, self.begin_mw, self.end_mw, self.price = np.reshape(steps, (-1, 4, 1)).swapaxes(
            0, 1
        )
        self.product: Indices = product_of[:, 0].astype(np.intp)
        self.is_upward = np.array([x.direction == "up" for x in products], bool)[self.product]

    def filled_by(self, mw: Floats) -> Floats:
        """How much of each step [step, period] lies under some MW [product, period]."""
        return np.asarray(np.clip(mw[self.product], self.begin_mw, self.end_mw) - self.begin_mw)


class IdleLimit(NamedTuple):
    """What units that are off hold of the products that are due within some minutes."""

    held: Term
    reach_mw: Floats
    """The most that each could deliver by then [unit, 1]."""
    holders: Flags


class Reserves:
    """An award for each product and each unit that may hold it, in each period of `on`.

    A fast-start unit has a second award, for when it is off. The room for a running unit's upward
    awards depends on how it starts and stops, so the caller bounds `upward`.
    """

    def __init__(
        self,
        program: Program,
        market: Market,
        on: Indices,
        steps: Indices,
        storage: Storage,
        may_run: Flags,
    ) -> None:
        self._program, self._fleet, products = program, market.fleet, market.reserves
        fleet, periods = market.fleet, on.shape[1]
        position = {name: index for index, name in enumerate(fleet.names)}
        has_room = may_run & (fleet.range_mw > 0)
        can_start = fleet.is_fast & market.rules.fast_starts & (fleet.max_mw > 0) & ~fleet.must_run
        listed = [(at, position[x]) for at, one in enumerate(products) for x in one.units or ()]
        takes_idle = [product.takes_idle_units for product in products]
        awards = [(product, unit, False) for product, unit in listed if has_room[unit]]
        awards += [(at, unit, True) for at, unit in listed if takes_idle[at] and can_start[unit]]
        self.product, self.unit, is_idle = np.array(awards, dtype=np.intp).reshape(-1, 3).T
        self.is_idle, of_a_store = is_idle > 0, fleet.is_storage[self.unit]
        self._is_up = np.array([p.direction == "up" for p in products], dtype=bool)[self.product]
        self._minutes = np.array([p.minutes or np.inf for p in products])[self.product]

        self.awards = program.add_variables((len(awards), periods))
        self.demand = demand = DemandCurves(products)
        self.shortage = program.add_variables((len(demand.product), periods), cost=demand.price)
        """By step of the `demand`."""
        held, short = Term(self.awards, into=self.product), Term(self.shortage, into=demand.product)
        self._requirements = program.add_rows((len(products), periods), held, short)
        up, down = (way & ~self.is_idle & ~of_a_store for way in (self._is_up, ~self._is_up))
        self.upward, self.holds_upward = self._sum(up), self._holders(up)
        room = self._sum(down), Term(steps, -1, fleet.step_unit)
        program.add_rows(on.shape, *room, upper=0, where=self._holders(down))
        self._limit_to_ramps(on, up, fleet.ramp_up_mw_per_hour)
        self._limit_to_ramps(on, down, fleet.ramp_down_mw_per_hour)
        self.idle_limits = list(self._idle_limits())
        self._idle_rows = [
            program.add_rows(on.shape, x.held, where=x.holders) for x in self.idle_limits
        ]
        self._store_rows = []
        if of_a_store.any():
            hours = np.array([product.sustain_hours for product in products])[self.product, None]
            ways = (of_a_store & self._is_up, 1), (of_a_store & ~self._is_up, -1)
            self._store_rows = [self._limit_stores(storage, hours, *way) for way in ways]

    def require(self, reserve_mw: Floats) -> None:
        self._program.set_row_bounds(self._requirements, reserve_mw, reserve_mw)
        if (is_later := self.demand.begin_mw[:, 0] > 0).any():
            most_mw = self.demand.filled_by(reserve_mw)
            self._program.set_bounds(self.shortage[is_later], 0, most_mw[is_later])

    def set_room(self, lower_mw: Floats, upper_mw: Floats, idle_mw: Floats | None) -> None:
        """Bound the awards of stores by their ranges, and those of units that are off."""
        program, is_storage = self._program, self._fleet.is_storage
        for rows, mw in zip(self._store_rows, (upper_mw, -lower_mw), strict=False):
            program.set_row_bounds(rows, -np.inf, mw[is_storage])
        for rows, limit in zip(self._idle_rows, self.idle_limits, strict=True):
            most_mw = 0 if idle_mw is None else np.minimum(idle_mw, limit.reach_mw)
            program.set_row_bounds(rows, -np.inf, most_mw)

    def prices(self, duals: Floats) -> Floats:
        """Each product's price per MW and hour [product, period]."""
        return np.maximum(duals[self._requirements], 0)

    def held_by_unit(self, solution: Solution) -> tuple[Floats, Floats]:
        """The downward and the upward reserve that running units hold, in MW [unit, period]."""
        held_mw = np.zeros((2, len(self._fleet.units), self.awards.shape[1]))
        running_mw = solution[self.awards] * ~self.is_idle[:, None]
        np.add.at(held_mw, (self._is_up.astype(np.intp), self.unit), running_mw)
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

    def _idle_limits(self) -> Iterator[IdleLimit]:
        """A unit is at its minimum five minutes after it is called, and ramps from there."""
        fleet = self._fleet
        for minutes in np.unique(self._minutes[self.is_idle]):
            ramped_mw = fleet.ramp_up_mw_per_hour * min(minutes - _START_MINUTES, 1e9) / 60
            reach_mw = np.minimum(np.maximum(fleet.min_mw, 0) + ramped_mw, fleet.max_mw)
            held = self._sum(self.is_idle & (self._minutes <= minutes))
            holders = self._holders(self.is_idle & (self._minutes == minutes))
            yield IdleLimit(held, reach_mw[:, None], holders)

    def _limit_stores(self, storage: Storage, hours: Floats, awards: Flags, way: int) -> Indices:
        """A store needs the power for its awards, and the energy or the space to sustain them.

        It returns the rows on its power. A reservoir needs no space, since it can spill.
        """
        program, is_storage, shape = self._program, self._fleet.is_storage, storage.stored.shape
        store, holds = (
            np.cumsum(is_storage)[self.unit[awards]] - 1,
            self._holders(awards)[is_storage],
        )
        mwh_per_mw = hours[awards] * (1 if way > 0 else storage.efficiency[store])
        needed = Term(self.awards[awards], mwh_per_mw, store), Term(storage.stored, -way)
        most_mwh = 0 if way > 0 else storage.most_mwh
        program.add_rows(
            shape, *needed, upper=most_mwh, where=holds & ((way > 0) | ~storage.is_hydro)
        )
        output = Term(storage.discharge, way), Term(storage.charge, -way)
        return program.add_rows(shape, Term(self.awards[awards], into=store), *output, where=holds)

    def _sum(self, awards: Flags) -> Term:
        return Term(self.awards[awards], into=self.unit[awards])

    def _holders(self, awards: Flags) -> Flags:
        return np.bincount(self.unit[awards], minlength=len(self._fleet.units))[:, None] > 0

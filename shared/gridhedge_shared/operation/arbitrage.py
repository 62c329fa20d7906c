"""A store's best schedule at prices that it takes as given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats
from gridhedge_shared.clearing.storage import Storage
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.optimisation.repeatable import FOR_CLEARING

_IDLE_BONUS = 1e-5
"""A gain per MWh, so that a store rests where moving would gain nothing."""


@dataclass(frozen=True)
class Site:
    """The plants that share a store's connection."""

    plants_mw: Floats
    """What they could produce in each interval."""
    connection_mw: float

    def kept_mw(self, store_mw: Floats) -> Floats:
        """What they can produce beside the store's output."""
        return np.minimum(self.plants_mw, self.connection_mw - store_mw)


@dataclass(frozen=True)
class Arbitrage:
    """A linear program, with flows in MW and prices per MWh:

    maximise    Σ hours × (price × (plants + discharge − charge) − wear × discharge)
    subject to  stored[t] = stored[t − 1] + hours × (efficiency × charge − discharge)
                Σ hours × discharge ≤ cycles_per_day × capacity, in each day
                |plants + discharge − charge| ≤ connection
    """

    unit: StorageUnit
    price: Floats
    hours: float
    days: Sequence[slice]
    """Each has its own limit on cycles."""
    site: Site | None = None
    offer: Offer | None = None
    """Its limits, if it holds anything back for options."""

    def best(self, opening_mwh: float, is_bound: bool = False) -> tuple[Floats, Floats, Floats]:
        """Its discharge and charge in MW, and its energy at the end of each interval.

        For a bound, it may charge in one part of an interval and discharge in the rest.
        """
        unit, price, program = self.unit, self.price, Program(FOR_CLEARING)
        wear = self.offer.costs.steps[0].price if self.offer else unit.price
        cost = wear + _IDLE_BONUS - price
        discharge = program.add_variables(price.shape, upper=unit.max_mw, cost=cost)
        storage = Storage(program, [unit], discharge[None], self.hours)
        storage.open_with({unit.name: opening_mwh})
        charge, stored = storage.charge[0], storage.stored[0]
        program.set_bounds(charge, 0, unit.max_mw)
        program.set_costs(charge, price + _IDLE_BONUS)
        if offer := self.offer:
            program.set_bounds(discharge, 0, offer.max_mw)
            program.set_bounds(charge, 0, offer.max_charge_mw or unit.max_mw)
            program.set_bounds(stored, offer.held_mwh, unit.capacity_mwh - offer.free_mwh)
        for day in self.days if unit.cycles_per_day else ():
            most_mwh = (unit.cycles_per_day or 0) * unit.capacity_mwh
            program.add_rows((1,), Term(discharge[day, None], self.hours), upper=most_mwh)
        if site := self.site:
            plants = program.add_variables(price.shape, upper=site.plants_mw, cost=-price)
            flows = Term(plants), Term(discharge), Term(charge, -1)
            program.add_rows(
                price.shape, *flows, lower=-site.connection_mw, upper=site.connection_mw
            )
        # At a negative price it would pay to charge and discharge at once, which no store can.
        tempted = price < 0
        charging = program.add_variables(price.shape, upper=1, where=tempted)
        for flow, sign, upper in ((charge, -1, 0), (discharge, 1, unit.max_mw)):
            limit = Term(charging, sign * unit.max_mw)
            program.add_rows(price.shape, Term(flow), limit, upper=upper, where=tempted)
        program.set_integer(charging, not is_bound)
        solution = program.solve()
        return solution[discharge], solution[charge], solution[stored]

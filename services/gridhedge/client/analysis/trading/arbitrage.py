"""The most that a store could have earned, which is the mark that its trading is judged by."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.storage import Storage
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.optimisation.repeatable import FOR_CLEARING

_IDLE_BONUS = 1e-5
"""A gain per MWh, so that a store rests where moving would gain nothing."""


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
    is_in_service: Flags
    capacity_mwh: Floats
    plants_mw: Floats | None
    """What the plants that share its connection could produce."""
    connection_mw: float

    def best(self, opening_mwh: float) -> tuple[Floats, Floats, Floats]:
        """Its discharge and charge in MW, and its energy at the end of each interval.

        It may charge in one part of an interval and discharge in the rest.
        """
        unit, price, program = self.unit, self.price, Program(FOR_CLEARING)
        cost, most_mw = unit.price + _IDLE_BONUS - price, unit.max_mw * self.is_in_service
        discharge = program.add_variables(price.shape, upper=most_mw, cost=cost)
        storage = Storage(program, [unit], discharge[None], self.hours)
        storage.open_with({unit.name: min(opening_mwh, self.capacity_mwh[0])})
        charge, stored = storage.charge[0], storage.stored[0]
        program.set_bounds(charge, 0, most_mw)
        program.set_costs(charge, price + _IDLE_BONUS)
        program.set_bounds(stored, 0, self.capacity_mwh)
        for day in self.days if unit.cycles_per_day else ():
            most_mwh = (unit.cycles_per_day or 0) * self.capacity_mwh[day.start]
            program.add_rows((1,), Term(discharge[day, None], self.hours), upper=most_mwh)
        if self.plants_mw is not None:
            plants = program.add_variables(price.shape, upper=self.plants_mw, cost=-price)
            flows = Term(plants), Term(discharge), Term(charge, -1)
            program.add_rows(
                price.shape, *flows, lower=-self.connection_mw, upper=self.connection_mw
            )
        # At a negative price it would pay to charge and discharge at once, each at full power.
        both = Term(charge), Term(discharge)
        program.add_rows(price.shape, *both, upper=unit.max_mw, where=price < 0)
        solution = program.solve()
        return solution[discharge], solution[charge], solution[stored]

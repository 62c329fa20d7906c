"""What plants ask in real time, once the day-ahead prices are known."""

import numpy as np

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, RenewableUnit, Step
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.asks import asking_price, by_interval, within_limits
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.time.grid import TimeGrid


def hour_costs(
    setup: Setup, submitted: OffersSubmitted, day_ahead: DayAheadCleared, hour: int
) -> list[Costs]:
    """Every unit's offer on a grid. Other buses' real-time prices are expected to be as cleared."""
    costs = {unit.name: submitted.offers[unit.name].costs for unit in setup.units}
    if plants := [unit for unit in setup.renewable_units if submitted.offers[unit.name].price]:
        grid = TimeGrid.of_days(day_ahead.day, day_ahead.day, setup.time_zone)
        markets: tuple[ReadingKind, ...] = ("day_ahead", "real_time")
        cleared = {**day_ahead.schedule.lmp, **day_ahead.schedule.zone_price}
        prices = {Reading(m, place): np.array(p) for m in markets for place, p in cleared.items()}
        known, mean_price = (
            Paths(grid, setup.market.peak, prices),
            by_interval(submitted.mean_price, grid),
        )
        for unit in plants:
            asked = asking_price(unit, setup.stated_contracts, "real_time", known, mean_price)
            costs[unit.name] = unit.costs if asked is None else _at(unit, setup, asked, hour)
    return list(costs.values())


def _at(unit: RenewableUnit, setup: Setup, asked: Floats, hour: int) -> Costs:
    price = within_limits(asked, setup.market)[hour]
    return Costs(steps=(Step(up_to_mw=unit.max_mw, price=price),))

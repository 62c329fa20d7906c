"""What plants ask in real time, once the day-ahead prices are known."""

from collections.abc import Mapping

import numpy as np

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.inputs import Actuals
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, RenewableUnit, Step
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats, width_of
from gridhedge_shared.operation.asks import asking_price, within_limits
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
        for unit in plants:
            asked = asking_price(
                unit,
                setup.stated_contracts,
                "real_time",
                Paths(grid, setup.market.peak, prices),
                submitted.month_price,
            )
            costs[unit.name] = unit.costs if asked is None else _at(unit, setup, asked, hour)
    return list(costs.values())


def recorded_asks(
    setup: Setup,
    month_price: Mapping[str, float],
    day_ahead: DayAheadCleared,
    first_hour: int,
    actuals: Actuals,
) -> dict[str, Floats]:
    """In a backtest each interval's prices are known everywhere, as it is delivered."""
    plants = [
        unit
        for unit in setup.renewable_units
        if unit.offer_price is not None or unit.name in setup.output_contracts
    ]
    if not plants:
        return {}
    grid = TimeGrid.of_days(day_ahead.day, day_ahead.day, setup.time_zone, setup.interval_minutes)
    first = first_hour * 60 // grid.minutes
    span = slice(first, first + width_of(actuals.price))
    prices: dict[Reading, Floats] = {}
    cleared = {**day_ahead.schedule.lmp, **day_ahead.fine_price}
    for place, price in cleared.items() if setup.market.delay_hours.day_ahead is None else ():
        at = np.arange(grid.count) * len(price) // grid.count
        prices[Reading("day_ahead", place)] = np.array(price)[at]
    for place, price in actuals.price.items():
        prices[Reading("real_time", place)] = whole_day = np.zeros(grid.count)
        whole_day[span] = price
    asks = {
        u.name: asking_price(
            u,
            setup.stated_contracts,
            "real_time",
            Paths(grid, setup.market.peak, prices),
            month_price,
        )
        for u in plants
    }
    return {name: asked[span] for name, asked in asks.items() if asked is not None}


def _at(unit: RenewableUnit, setup: Setup, asked: Floats, hour: int) -> Costs:
    price = within_limits(asked, setup.market)[hour]
    return Costs(steps=(Step(up_to_mw=unit.max_mw, price=price),))

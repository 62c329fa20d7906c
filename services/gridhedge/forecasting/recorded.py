"""A backtest's outlook, from the prices that it has seen."""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.messages.inputs import DayPrices
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats


def recent_prices(setup: Setup, known: Sequence[DayPrices], hours: int) -> Floats:
    """The latest day-ahead prices [bus, day, hour], or else the stated fallback.

    A place that has none takes the mean of those that do.
    """
    buses = setup.grid.buses
    if not known or not known[0].price:
        return np.full((len(buses), 1, hours), setup.forecasting.fallback_price or 0.0)
    by_bus = {
        bus: np.array([np.take(day.price[bus], range(hours), mode="clip") for day in known])
        for bus in known[0].price
    }
    mean = np.mean(list(by_bus.values()), axis=0)
    return np.array([by_bus.get(bus, mean) for bus in buses])

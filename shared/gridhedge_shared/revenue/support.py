"""What plants earn from outside the market: certificates, and tax credits."""

from collections.abc import Iterable, Iterator

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Generator
from gridhedge_contracts.scenario.certificates import SUPPORT_KEYS
from gridhedge_shared.arrays import Floats
from gridhedge_shared.revenue.positions import Position
from gridhedge_shared.revenue.trades import Trade
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.schedules import values_on


def support_per_mwh(
    unit: Generator, grid: TimeGrid, keys: Iterable[str] = SUPPORT_KEYS
) -> Floats | float:
    """What one more metered MWh earns [interval]. It is a number unless that has a schedule.

    A schedule need not cover the days on which the unit is out of service, or a look-ahead.
    """
    terms = (getattr(unit, key, 0.0) for key in keys)
    each = (x if isinstance(x, float | int) else np.nan_to_num(values_on(grid, x)) for x in terms)
    return sum(each, 0.0)


def support(
    setup: Setup, grid: TimeGrid, positions: Iterable[Position], keys: Iterable[str] = SUPPORT_KEYS
) -> Iterator[Trade]:
    supported = {unit.name: unit for unit in setup.weather_units if unit.is_supported}
    for one in (one for one in positions if one.name in supported):
        if np.any(price := support_per_mwh(supported[one.name], grid, keys)):
            yield Trade(one, one.metered_mw, np.full(grid.count, price))

"""The markets' published results, lined up as the paths and positions that revenue takes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import stretched
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.revenue.positions import Position, positions_in
from gridhedge_shared.time.days import INTERVAL_MINUTES
from gridhedge_shared.time.grid import TimeGrid


def lined_up(
    setup: Setup,
    cleared: DayAheadCleared,
    minutes: int,
    delivered: Mapping[ReadingKind, Mapping[str, ArrayLike]],
) -> tuple[Paths, list[Position]]:
    """The one path of the days cleared, with every unit's, load's and virtual trader's position.

    `delivered` holds the readings beside the day-ahead market's, each at a step of its own.
    """
    grid, ahead = (
        TimeGrid.of_days(cleared.day, cleared.last_day, setup.time_zone, minutes),
        cleared.schedule,
    )
    step = minutes // INTERVAL_MINUTES
    fine_price = {place: price[::step] for place, price in cleared.fine_price.items()}
    by_kind: dict[ReadingKind, Mapping[str, ArrayLike]] = {
        "day_ahead": {**ahead.lmp, **ahead.zone_price, **fine_price},
        "awarded": {**ahead.output_mw, **ahead.served_mw},
        **delivered,
    }
    readings = {
        Reading(kind, name): stretched(values, grid.count)
        for kind, by_name in by_kind.items()
        for name, values in by_name.items()
    }
    virtuals = [
        Position(trader, f"virtual/{bus}", bus, "virtual", stretched(mw, grid.count), np.zeros(()))
        for trader, sold in cleared.virtual_mw.items()
        for bus, mw in sold.items()
    ]
    paths = Paths(grid, setup.market.peak, readings)
    return paths, [*positions_in(setup, paths), *virtuals]

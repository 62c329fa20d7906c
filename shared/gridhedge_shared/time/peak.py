"""Peak and off-peak hours."""

from typing import get_args

import numpy as np

from gridhedge_contracts.rights import PeakHours, TimeOfUse, Weekday
from gridhedge_shared.arrays import Flags
from gridhedge_shared.time.grid import TimeGrid


def hours_of_use(peak: PeakHours, grid: TimeGrid) -> dict[TimeOfUse, Flags]:
    """Which of a grid's intervals each period covers."""
    on_peak = np.isin(grid.weekday, [get_args(Weekday).index(day) for day in peak.days])
    on_peak &= (peak.from_hour <= grid.hour_of_day) & (grid.hour_of_day < peak.to_hour)
    return {"flat": np.ones(grid.count, dtype=bool), "peak": on_peak, "off_peak": ~on_peak}

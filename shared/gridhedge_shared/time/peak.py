"""Peak and off-peak hours."""

from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np

from gridhedge_contracts.scenario.rights import PeakHours, TimeOfUse, Weekday
from gridhedge_shared.arrays import Flags
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.holidays import holidays_in


def hours_of_use(peak: PeakHours, grid: TimeGrid) -> dict[TimeOfUse, Flags]:
    """Which of a grid's intervals each period covers."""
    if peak.time_zone:
        grid = replace(grid, time_zone=peak.time_zone)
    on_peak = np.isin(grid.weekday, [get_args(Weekday).index(day) for day in peak.days])
    on_peak &= (peak.from_hour <= grid.hour_of_day) & (grid.hour_of_day < peak.to_hour)
    if peak.holidays:
        on_peak &= ~np.isin(grid.day, np.array(_holidays(peak.holidays, grid), "datetime64[D]"))
    return {"flat": np.ones(grid.count, dtype=bool), "peak": on_peak, "off_peak": ~on_peak}


def _holidays(holidays: str | tuple[date, ...], grid: TimeGrid) -> list[date]:
    if not isinstance(holidays, str):
        return list(holidays)
    return [day for year in np.unique(grid.year).tolist() for day in holidays_in(holidays, year)]

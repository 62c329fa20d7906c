"""Where each unit stands, and what it can do over the next few intervals."""

from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.unit_states import Opening
from gridhedge_shared.time.days import INTERVALS_PER_HOUR

_NEVER = 10**6
_HAIR_MW = 1e-6


class UnitRanges(NamedTuple):
    """Statuses and output ranges [unit, interval]. The ranges mean nothing for other kinds."""

    on: Floats
    lower_mw: Floats
    upper_mw: Floats


class ThermalUnits:
    """Units follow the day-ahead commitment as closely as their limits and breakdowns allow."""

    def __init__(self, fleet: Fleet, opening: Opening, committed: Flags) -> None:
        """`committed` is [unit, interval], from now to the end of what the day-ahead foresaw."""
        self._fleet, self._elapsed = fleet, 0
        self._next_interval = {status: _next_where(committed == status) for status in (True, False)}
        self.on: Flags = np.where(opening.known, opening.on, committed[:, 0])
        self.hours = opening.hours
        self._above_minimum_mw = np.where(self.on, opening.above_minimum_mw, 0)
        range_mw = fleet.range_mw
        self._ramp_up_mw = np.minimum(fleet.ramp_up_mw_per_hour / INTERVALS_PER_HOUR, range_mw)
        self._ramp_down_mw = np.minimum(fleet.ramp_down_mw_per_hour / INTERVALS_PER_HOUR, range_mw)

    def begin_interval(self, out: Flags) -> None:
        """Trip the broken units, and work out when each of the others is to start or stop."""
        fleet = self._fleet
        self.hours = np.where(out & self.on, 0, self.hours)
        self.on = self.on & ~out
        self._above_minimum_mw = np.where(self.on, self._above_minimum_mw, 0)
        held = _intervals(np.where(self.on, fleet.min_up_hours, fleet.min_down_hours) - self.hours)

        self._start = np.where(self.on, 0, np.where(out, _NEVER, self._next(True, held)))
        self._stop = self._next(False, np.where(self.on, held, self._start))
        # A unit stays on if it could not be back in time for its next commitment.
        restart = self._next(True, self._stop)
        too_soon = restart - self._stop < _intervals(fleet.min_down_hours)
        self._stop = np.where(too_soon & (restart < _NEVER), self._next(False, restart), self._stop)

        low_enough = ~(self._above_minimum_mw > self._ramp_down_mw + 1e-6)
        self.spare: Flags = fleet.is_fast & self.on & (self._stop == 0) & low_enough
        """Fast-start units that are free to stop now."""
        self._winding_down = fleet.is_fast & self.on & (self._stop == 0) & ~low_enough
        self.rested: Flags = ~out & (held == 0)
        """Those that are free to be off now and start again at once."""
        self.rested &= ~self.on | (fleet.min_down_hours == 0)
        self.startable: Flags = fleet.is_fast & ~self.on & self.rested & (self._start > 0)

    def plan(self, intervals: int, extra: Flags) -> UnitRanges:
        """The next few intervals, if the `extra` units run throughout whatever their commitment."""
        fleet, ahead = self._fleet, np.arange(intervals)
        extra = extra | self._winding_down
        start = np.where(extra, 0, self._start)[:, None]
        stop = np.where(extra, _NEVER, self._stop)[:, None]
        down_mw, now_mw = self._ramp_down_mw[:, None], self._above_minimum_mw[:, None]
        # A state is rounded, which can leave a unit a hair too high to come down in time.
        whole_mw = down_mw * np.round(now_mw / np.maximum(down_mw, _HAIR_MW))
        now_mw = np.where(np.abs(now_mw - whole_mw) <= _HAIR_MW, np.fmin(now_mw, whole_mw), now_mw)
        least_mw = np.fmax(now_mw - down_mw * (ahead + 1), 0)
        on = ((start <= ahead) & (ahead < stop)) | (least_mw > _HAIR_MW)
        # A unit that is about to stop comes down in time, so that it leaves no sudden gap.
        most_mw = np.where(stop < _NEVER, down_mw * np.maximum(stop - ahead, 0), np.inf)
        most_mw[:, 0] = np.fmin(most_mw[:, 0], self._above_minimum_mw + self._ramp_up_mw)
        min_mw = fleet.min_mw[:, None]
        upper_mw = np.minimum(min_mw + np.maximum(most_mw, least_mw), fleet.max_mw[:, None])
        return UnitRanges(on * fleet.is_thermal[:, None] * 1.0, min_mw + least_mw, upper_mw)

    def end_interval(self, on: Flags, output_mw: Floats) -> None:
        self.hours = np.where(on == self.on, self.hours, 0) + 1 / INTERVALS_PER_HOUR
        self.on = on
        self._above_minimum_mw = np.where(on, np.maximum(output_mw - self._fleet.min_mw, 0), 0)
        self._elapsed += 1

    def _next(self, status: bool, earliest: Indices) -> Indices:
        """The first interval from `earliest` in which each unit is committed to `status`.

        Beyond the schedule's end, its last status holds.
        """
        table = self._next_interval[status]
        at = np.minimum(earliest + self._elapsed, table.shape[1] - 1)
        found = table[np.arange(len(table)), at]
        return np.where(found < _NEVER, np.maximum(found - self._elapsed, earliest), _NEVER)


def _intervals(hours: Floats) -> Indices:
    return np.maximum(np.ceil(hours * INTERVALS_PER_HOUR - 1e-2), 0).astype(np.intp)


def _next_where(flags: Flags) -> Indices:
    """For each unit and interval, the first interval from that one whose flag is set."""
    own = np.where(flags, np.arange(flags.shape[1]), _NEVER)
    return np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1]

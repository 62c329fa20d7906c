"""A PyPSA network's values by snapshot, as a scenario's series."""

from collections.abc import Callable
from datetime import UTC
from functools import partial

import numpy as np

from gridhedge.client.inputs.readers.traces import Trace, Window
from gridhedge_contracts.base import Profile
from gridhedge_shared.arrays import Floats, profile
from gridhedge_shared.case_files.pypsa.network import PypsaNetwork
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR

_STEP_SECONDS = 60 * INTERVAL_MINUTES


class SnapshotSeries:
    """Times with no zone are UTC, as in PyPSA. Each series is its own forecast.

    A dated snapshot lasts until the next. Where that is further off than both its weight and the
    usual step, as between sample weeks, there is a gap. Snapshots with no dates are hours, which
    repeat.
    """

    def __init__(self, network: PypsaNetwork, place: object) -> None:
        self.dated = dict[str, Callable[[Window], Trace]]()
        self.hourly = dict[str, Profile]()
        moments = [x if x.tzinfo else x.replace(tzinfo=UTC) for x in network.moments or ()]
        self._starts = np.array([moment.timestamp() for moment in moments])
        steps, weights = np.diff(self._starts), 3600 * network.store_hours
        if (steps <= 0).any():
            raise InputError(f"{place}: its snapshots are not in order of time. Sort them.")
        usual = steps.min() if len(steps) else 3600
        self.usual_hours, self._ends = float(usual) / 3600, self._starts
        if moments:
            is_whole = steps <= np.maximum(usual, weights[:-1])
            last = weights[-1] if len(steps) and (steps == weights[:-1]).all() else usual
            self._ends = self._starts + np.append(np.where(is_whole, steps, usual), last)

    def named(self, name: str, values: Floats) -> str:
        if len(self._starts):
            self.dated[name] = partial(self._trace, values)
        else:
            self.hourly[name] = profile(values, 9)
        return name

    def _trace(self, values: Floats, window: Window) -> Trace:
        steps = np.arange(window.hours * INTERVALS_PER_HOUR)
        seconds = window.start.timestamp() + _STEP_SECONDS * steps
        at = np.searchsorted(self._starts, seconds, side="right") - 1
        mw = np.where((at >= 0) & (seconds < self._ends[at]), values[at], np.nan)
        return Trace(mw, mw.copy())

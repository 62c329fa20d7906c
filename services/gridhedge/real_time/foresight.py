"""What the dispatch expects of the next few intervals."""

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


def interpolated(hourly_mw: Floats, hour: int, intervals: int) -> Floats:
    """Hourly forecasts [series, hour] as straight lines between the hours' middles."""
    position = hour - 0.5 + (np.arange(intervals) + 0.5) / INTERVALS_PER_HOUR
    position = np.clip(position, 0, hourly_mw.shape[1] - 1)
    before, share = position.astype(np.intp), position % 1
    after = np.minimum(before + 1, hourly_mw.shape[1] - 1)
    return np.asarray(hourly_mw[:, before] * (1 - share) + hourly_mw[:, after] * share)


def expected(now_mw: Floats, forecast_mw: Floats) -> Floats:
    """The forecast from this interval on [series, interval], with its present error persisting."""
    return np.asarray(np.maximum(now_mw[:, None] + (forecast_mw - forecast_mw[:, :1]), 0))
